import { expect, test } from 'vitest';
import { sleep, until } from '../../support/basics.js';
import { makeCertificates } from '../../support/certificates.js';
import { connectTo, listenTo, sighting } from '../../support/llrp.js';
import { corpusLines } from '../../support/needs.js';
import { numbersOf } from '../../support/parts.js';
import { startSimulator } from '../../support/serial.js';

const firstError = async (run) => (await until(() => run.errors[0])).message;

test('an own CA or a pinned certificate is trusted, and the password goes to nobody else', async (context) => {
  const { ca, server, fingerprint } = makeCertificates(context);
  const simulator = await startSimulator('impinj', { tls: server });
  let requests = 0;
  simulator.server.on('request', () => requests++);
  for (const tls of [undefined, { fingerprint: 'ab'.repeat(32) }]) {
    expect(await firstError(listenTo(simulator, { tls }))).toContain(fingerprint);
  }
  expect(requests).toBe(0);
  for (const tls of [{ ca }, { fingerprint: `sha256 Fingerprint=${fingerprint}` }]) {
    expect((await connectTo(simulator, { tls })).errors).toEqual([]);
  }
});

test.for([
  [{ password: 'wrong-one' }, {}, /refused the password/],
  [{}, { isInLlrpMode: true }, /in LLRP mode: use an llrp:\/\/ path/],
  [{ preset: 'dock' }, {}, /has no preset "dock".*It has "default"/],
])('%j %j is explained', async ([options, state, reason]) => {
  const simulator = Object.assign(await startSimulator('impinj'), state);
  expect(await firstError(listenTo(simulator, options))).toMatch(reason);
});

test('another preset is replaced, and ours is started again if it is stopped', async () => {
  const simulator = Object.assign(await startSimulator('impinj'), {
    presets: ['default', 'dock/1'],
    activePreset: 'default',
  });
  const run = await connectTo(simulator, { preset: 'dock/1' });
  await sleep(200);
  expect([simulator.activePreset, run.errors]).toEqual(['dock/1', []]);
  simulator.faults.stop();
  await until(() => simulator.activePreset === 'dock/1');
  expect(run.errors[0].message).toMatch(/preset was stopped/);
});

test('history is not taken twice after a pause', async () => {
  const simulator = Object.assign(await startSimulator('impinj'), { activePreset: 'default', bufferSize: 100 });
  const run = await connectTo(simulator, { id: 'door' });
  simulator.see([sighting(0)]);
  await until(() => run.reads().length === 1);
  await run.listener.fleet.command('door', { name: 'pause' });
  await until(() => !run.isUp());
  await run.listener.fleet.command('door', { name: 'resume' });
  await until(run.isUp);
  simulator.see([sighting(1)]);
  await until(() => numbersOf(run.events).includes(1));
  expect(numbersOf(run.events)).toEqual([0, 1]);
});

test('replayed history brings what was missed once, dated by our clock, and a preset that was running stays', async () => {
  const state = { activePreset: 'default', bufferSize: 100, clockOffsetMs: -3 * 3_600_000 };
  const simulator = Object.assign(await startSimulator('impinj'), state);
  const startedAt = Date.now();
  simulator.see([sighting(0)]);
  await sleep(3000);
  const run = await connectTo(simulator);
  simulator.see([sighting(1)]);
  await until(() => run.reads().length === 2);
  simulator.faults.drop();
  simulator.see([sighting(2)]);
  await until(() => numbersOf(run.events).includes(2));
  await run.end();
  expect(numbersOf(run.events)).toEqual([0, 1, 2]);
  expect(Math.abs(Date.parse(run.reads()[0].time) - startedAt)).toBeLessThan(2000);
  expect(simulator.activePreset).toBe('default');
});

test("real readers' events come through the stream, and an overflow is a counted gap", async (context) => {
  const samples = corpusLines(context, 'http-readers/impinj-events.jsonl');
  const simulator = await startSimulator('impinj');
  const run = await connectTo(simulator);
  simulator.publish('antennaConnected', { antennaPort: 2 });
  simulator.publish('antennaDisconnected', { antennaPort: 2 });
  simulator.sendRaw(Buffer.from(samples.map(({ payload }) => `${JSON.stringify(payload)}\r\n\r\n`).join('')));
  await until(() => run.ofType('gap').length && run.log.text().includes('antenna 2 was disconnected'));
  const wanted = samples
    .flatMap((sample) => sample.expect ?? [])
    .map(({ time, ...rest }) => ({ ...rest, readerTime: time }));
  expect(run.reads()).toMatchObject(wanted);
  expect(run.ofType('gap')).toMatchObject([{ lost: 1000 }]);
});

test('a replay gives each read once, although its stamps go back and forth', async () => {
  const simulator = Object.assign(await startSimulator('impinj'), { activePreset: 'default', bufferSize: 100 });
  const run = await connectTo(simulator);
  const see = (number, agoMs) =>
    simulator.publish('tagInventory', { epcHex: sighting(number).epc, lastSeenTime: new Date(Date.now() - agoMs) });
  see(0, 52);
  simulator.publish('antennaActivation', { antennaPort: 2 });
  see(1, 52);
  simulator.clockOffsetMs = -30_000;
  see(2, 30_052);
  await until(() => run.reads().length === 3);
  simulator.faults.drop();
  see(3, 30_052);
  await until(() => numbersOf(run.events).includes(3));
  expect(numbersOf(run.events)).toEqual([0, 1, 2, 3]);
});
