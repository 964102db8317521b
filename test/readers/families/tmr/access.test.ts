// What is ThingMagic's own about tag access: a break in the stream, one antenna at a time, and a power for writing.
import { expect, test } from 'vitest';
import { Opcode } from '../../../../src/readers/families/tmr/codec/frames.js';
import { SimulatedTag } from '../../../../src/readers/simulation/tag.js';
import { TagField } from '../../../../src/readers/simulation/tag-field.js';
import { until } from '../../../support/basics.js';
import { connectDriver } from '../../../support/drivers.js';
import { startSimulator } from '../../../support/serial.js';
import { keepTestsApart } from '../../../support/side-by-side.js';

keepTestsApart();

const EPC = '3074257BF7194E4000001A85';

async function startDesk(model, tags, options = {}) {
  const field = new TagField({ tags });
  const simulator = await startSimulator('tmr', { model, field });
  const run = await connectDriver(simulator, options);
  async function readAll() {
    run.reads.length = 0;
    simulator.see(field.round());
    await until(() => run.reads.length === tags.length);
    return run.reads.toSorted((a, b) => a.epc.localeCompare(b.epc));
  }
  return { field, simulator, run, readAll, write: (request) => run.commands.write({ request }) };
}

test.concurrent.for(['micro', 'm7e'])(
  '%s: each read has the user memory of its tag, before and after a write',
  async (model) => {
    const user = 'CAFE'.repeat(6);
    const tags = [new SimulatedTag({ epc: '1111', user }), new SimulatedTag({ epc: '2222', chip: 'm750' })];
    const { run, readAll, write } = await startDesk(model, tags, { userWords: 6, dutyCycle: 0.5 });
    const users = async () => (await readAll()).map((read) => read.user);
    expect(await users()).toEqual([user, undefined]);
    expect(await write({ target: '1111', user: 'BEEF' })).toHaveProperty('result.tid', tags[0].tid);
    expect(run.reads).toHaveLength(2);
    expect(await users()).toEqual([`BEEF${user.slice(4)}`, undefined]);
  },
);

test.concurrent('a write is in session 0, on the antenna that hears the tag best and at its power, and all is then put back', async () => {
  const tag = new SimulatedTag();
  const options = { antennas: [1, 2], powerDbm: { 1: 27, 2: 12 }, session: 2 };
  const { field, simulator, run, write } = await startDesk('m6e', [tag], options);
  field.round = () => [1, 2].map((antenna) => ({ epc: tag.epc, antenna, rssi: -70 + 10 * antenna, tag }));
  let atWrite;
  let output;
  simulator.intercept = (command) => {
    if (command[2] !== Opcode.writeTag) return;
    atWrite = { ...simulator.state };
    output = run.commands.gpo({ port: 1, high: true });
  };
  await write({ epc: EPC });
  await output;
  expect([tag.epc, simulator.isReading, simulator.outputs.isHigh(1)]).toEqual([EPC, true, true]);
  expect(atWrite).toMatchObject({ session: 0, antennas: [2], writePower: 1200 });
  expect(simulator.state).toMatchObject({ session: 2, antennas: [1, 2] });
});

test.concurrent('reading resumes after a command that the module refuses', async () => {
  const { simulator, readAll, write } = await startDesk('nano', [new SimulatedTag()]);
  simulator.intercept = (command) => (command[2] === Opcode.writeTag ? 0x0505 : undefined);
  expect((await write({ epc: EPC })).failure).toMatchObject({
    code: 'reader',
    message: expect.stringContaining('high return loss'),
  });
  expect(await readAll()).toHaveLength(1);
});

test.concurrent('a stop in the middle of a job leaves the radio off', async () => {
  const tag = new SimulatedTag();
  const { simulator, run, write } = await startDesk('nano', [tag]);
  simulator.intercept = (command) => void (command[2] === Opcode.readTag && run.stop());
  expect((await write({ epc: EPC })).failure).toMatchObject({ code: 'reader', mayHaveChanged: false });
  await run.ended;
  expect([simulator.isReading, tag.wordsWritten]).toEqual([false, 0]);
});

test.concurrent('a tag with an empty EPC is not read, but is listed and can be mended', async () => {
  const tag = new SimulatedTag({ epc: '' });
  const { field, simulator, run, write } = await startDesk('nano', [tag]);
  simulator.see(field.round());
  await write({ epc: EPC });
  expect([tag.epc, run.reads, run.warnings]).toEqual([EPC, [], [expect.stringContaining('empty EPC')]]);
});
