// Many cases are faults that users of other ThingMagic drivers have reported.
import { connect } from 'node:net';
import { describe, expect, test } from 'vitest';
import * as commands from '../../../src/readers/families/tmr/codec/commands.js';
import { decodeReply, encodeReply, Opcode, REPLY_FRAMES } from '../../../src/readers/families/tmr/codec/frames.js';
import { decodeStreamItem } from '../../../src/readers/families/tmr/codec/stream.js';
import { HOST, sleep, until } from '../../support/basics.js';
import { frame } from '../../support/chunks.js';
import { connectDriver } from '../../support/drivers.js';
import { connectTo, listenTo, sighting } from '../../support/llrp.js';
import { corpusLines } from '../../support/needs.js';
import { runAtRate, startOnCable, startSimulator } from '../../support/serial.js';

const firstError = async (run) => (await until(() => run.errors[0])).message;
const isStart = (command) => command[2] === Opcode.stream && command[5] === 1;

function openClient(simulator) {
  const chunks = [];
  const socket = connect(Number(new URL(simulator.device.path).port), HOST).on('data', (chunk) => chunks.push(chunk));
  const frames = () => frame(REPLY_FRAMES, chunks).frames;
  async function ask(command) {
    const before = frames().length;
    socket.write(command);
    return until(() =>
      frames()
        .slice(before)
        .find((reply) => reply[2] === command[2]),
    );
  }
  return { socket, frames, ask };
}

describe('the simulator', () => {
  test("answers each of the vendor library's commands, as the real module did where that is known", async (context) => {
    const samples = corpusLines(context, 'serial/thingmagic-frames.jsonl');
    for (const [index, { hex, direction, meaning }] of samples.entries()) {
      if (direction !== 'to-reader') continue;
      const simulator = await startSimulator('tmr', { model: /M7e|region NA$/.test(meaning) ? 'm7e' : 'nano' });
      if (/ read/.test(` ${meaning}`) && /^FF..2[2F]/.test(hex)) simulator.state.region = 8;
      const reply = await openClient(simulator).ask(Buffer.from(hex, 'hex'));
      const real = samples[index + 1]?.direction === 'from-reader' && samples[index + 1];
      const { opcode, status } = decodeReply(reply);
      const dependsOnTags = opcode === Opcode.read || opcode === Opcode.fetchTags;
      if (!real || dependsOnTags) expect([0, 0x400], meaning).toContain(status);
      else if (opcode === Opcode.version || status !== 0) expect(status, meaning).toBe(real.expect.status);
      else if (opcode !== 0x66) expect(reply.toString('hex').toUpperCase(), meaning).toBe(real.hex);
      await simulator.close();
    }
  });

  test('streams in the 88 form when it is asked in that form, and its keep-alive is no tag', async () => {
    const simulator = await startSimulator('tmr', { model: 'm7e' });
    const client = openClient(simulator);
    await client.ask(commands.setRegion(1));
    await client.ask(Buffer.from('FF132F000001220000050A228810041B00FA00000FFF290C', 'hex'));
    simulator.see([sighting(5)]);
    const streamed = () =>
      client
        .frames()
        .map(decodeReply)
        .filter(({ opcode }) => opcode === Opcode.read);
    await until(() => streamed().length >= 2);
    expect(streamed().every(({ data }) => data[0] === 0x88)).toBe(true);
    const tags = streamed().filter(({ status }) => status === 0);
    expect(tags.map(({ data }) => decodeStreamItem(data).read)).toMatchObject([
      { epc: sighting(5).epc, antenna: 1, rssi: -50 },
    ]);
  });
});

describe('connecting', () => {
  test('a module at another baud rate is found, and set to the one that was asked for', async (context) => {
    const rig = await startOnCable(context, 'tmr');
    rig.simulator.state.baudRate = 38_400;
    runAtRate(rig.simulator, () => rig.simulator.state.baudRate);
    const run = await connectDriver(rig, { baudRate: 230_400 });
    expect(run.notes.join()).toContain('found at 38400 baud, and set to 230400');
    expect([rig.cable.baudRate(), rig.simulator.state.baudRate]).toEqual([230_400, 230_400]);
  });

  test('a stream that was left running is stopped, and everything is set again', async (context) => {
    const rig = await startOnCable(context, 'tmr');
    const { simulator } = rig;
    simulator.state.region = 13;
    const earlier = await import('../../../src/readers/serial/device.js');
    const port = await earlier.openDevice(rig.cable.near, 115_200, { data: () => {}, lost: () => {} });
    await port.write(commands.startStream());
    await until(() => simulator.isReading);
    await port.close();

    const run = await connectTo(rig, { powerDbm: 30 });
    expect(simulator.state).toMatchObject({ region: 8, power: 2700, filtersRepeats: false });
    simulator.see([sighting(1), sighting(1), sighting(1)]);
    await until(() => run.reads().length === 3);
    expect(run.reads()[0]).toMatchObject({ antenna: 1, rssi: -50, count: 1, frequencyKhz: 866_300, phase: 90 });
    expect(run.log.text()).toMatch(/27 dBm, the most that this module has.*up: ThingMagic M6e Nano/s);
    expect(run.errors).toEqual([]);
  });

  test('a module in its bootloader is booted, even one of an unknown model', async () => {
    const simulator = await startSimulator('tmr');
    Object.assign(simulator.state, { isInBootloader: true, model: { ...simulator.state.model, hardware: 0x99000001 } });
    expect((await connectTo(simulator)).log.text()).toContain('up: ThingMagic module 99000001');
    expect(simulator.isReading).toBe(true);
  });

  test.for([
    [{ region: undefined }, /^the module has no region: set "region".*It knows NA2, NA3, IN/],
    [{ region: 'NA' }, /^the module does not take the region NA: .*It knows NA2/],
    [{ antennas: [2] }, /lists 2, but this module has only 1/],
    [{ powerDbm: -5 }, /no lower than 0 dBm/],
  ])('%j is explained, and the radio stays off', async ([options, reason]) => {
    const simulator = await startSimulator('tmr');
    expect(await firstError(listenTo(simulator, options))).toMatch(reason);
    expect(simulator.isReading).toBe(false);
  });

  test("a module's own region is kept, and only ports with an antenna are used", async () => {
    const simulator = await startSimulator('tmr', { model: 'm6e' });
    Object.assign(simulator.state, { region: 13, pluggedPorts: [2, 4] });
    const run = await connectTo(simulator, { region: undefined });
    simulator.see([sighting(1, { antenna: 4 })]);
    expect((await until(() => run.reads()[0])).antenna).toBe(4);
    expect(simulator.state).toMatchObject({ region: 13, antennas: [2, 4] });
  });

  test.for([
    ['with its reply CRCs off', { hasCrc: false }],
    ['asleep', { isInSleepMode: true }],
    ['asleep with its reply CRCs off', { hasCrc: false, isInSleepMode: true }],
  ])('a module that was left %s is read', async ([, { hasCrc = true, isInSleepMode = false }], context) => {
    const rig = await startOnCable(context, 'tmr', { model: 'm6e' });
    const { simulator } = rig;
    simulator.state.carryOut(Opcode.setOption, Buffer.from([0x01, 0x1b, Number(hasCrc)]));
    simulator.state.isInSleepMode = isInSleepMode;
    const heard = [];
    simulator.intercept = (command) => void heard.push(command.toString('hex'));
    const run = await connectTo(rig);
    simulator.see([sighting(1)]);
    await until(() => run.reads().length === 1);
    expect(heard).toContain('ff039a011b01b45c');
    expect(run.errors).toEqual([]);
  });

  test('the session and the duty cycle are set', async () => {
    const simulator = await startSimulator('tmr');
    let start;
    simulator.intercept = (command) => {
      if (isStart(command)) start = command;
    };
    await connectTo(simulator, { session: 2, dutyCycle: 0.25 });
    expect(simulator.state.session).toBe(2);
    // Flags with 0400, 250 ms on, 750 ms off.
    expect(start.toString('hex')).toContain('2210051b00fa02ee01ff');
  });

  test('firmware with no statistics gets the plain start', async () => {
    const simulator = await startSimulator('tmr');
    simulator.intercept = (command) =>
      command.equals(commands.startStream({ withTemperature: true })) ? 0x0105 : undefined;
    expect((await connectTo(simulator)).errors).toEqual([]);
  });
});

describe('reading', () => {
  test('heat and return loss are warnings, and no question is asked in a stream', async () => {
    const simulator = await startSimulator('tmr');
    const run = await connectTo(simulator);
    const asked = [];
    simulator.intercept = (command) => void asked.push(command);
    simulator.state.celsius = 80;
    simulator.sendRaw(encodeReply({ opcode: Opcode.read, status: 0x050a, data: Buffer.alloc(0) }));
    simulator.faults.heat();
    simulator.faults.returnLoss();
    await until(() =>
      ['at 80 °C', 'getting hot', 'too hot', 'high return loss'].every((text) => run.log.text().includes(text)),
    );
    expect([asked, run.errors, run.reads()]).toEqual([[], [], []]);
  });

  test.for([
    ['reboot', /restarted by itself.*lower "powerDbm"/, 1],
    ['overflow', /its buffer is full/, 2],
  ])('after a %s it is set up again', async ([fault, reason, gaps]) => {
    const simulator = await startSimulator('tmr');
    const run = await connectTo(simulator);
    simulator.faults[fault]();
    await until(() => run.errors.length && run.isUp() && run.ofType('gap').length === gaps);
    expect(run.errors[0].message).toMatch(reason);
    expect(simulator.state.region).toBe(8);
  });

  test('a module that falls silent as its radio starts points to its power supply', async () => {
    const simulator = await startSimulator('tmr');
    simulator.intercept = (command) => (isStart(command) ? 'ignore' : undefined);
    expect(await firstError(listenTo(simulator))).toMatch(/fell silent as it began to read.*better supply/);
  });

  test('a stop that is never answered does not hold shutdown up, and tags before it are taken', async () => {
    const simulator = await startSimulator('tmr');
    const run = await connectTo(simulator);
    simulator.intercept = () => {
      void sleep(100).then(() => simulator.see([sighting(9)]));
      return 'ignore';
    };
    await run.end();
    expect(run.reads()).toHaveLength(1);
  });
});
