// What is LLRP's own about tag access: specs outlive a connection, and only the oldest that fits a tag runs.
import { expect, test } from 'vitest';
import { addAccessSpec, EVERY_TAG } from '../../../../src/readers/families/llrp/codec/access.js';
import { encodeFrame, message } from '../../../../src/readers/families/llrp/codec/frames.js';
import { tlv } from '../../../../src/readers/families/llrp/codec/parameters.js';
import { Message, Parameter } from '../../../../src/readers/families/llrp/codec/types.js';
import { driver } from '../../../../src/readers/families/llrp/driver.js';
import { Refusal } from '../../../../src/readers/families/llrp/simulator/refusal.js';
import { encodeTag } from '../../../../src/readers/families/llrp/simulator/reports.js';
import { BLANK_EPC, SimulatedTag } from '../../../../src/readers/simulation/tag.js';
import { TagField } from '../../../../src/readers/simulation/tag-field.js';
import { u8, u16 } from '../../../../src/readers/wire/bytes.js';
import { until } from '../../../support/basics.js';
import { runDriver } from '../../../support/drivers.js';
import { decodedByLlrpjs, sighting, startReader } from '../../../support/llrp.js';
import { keepTestsApart } from '../../../support/side-by-side.js';

keepTestsApart();

const EPC = '3074257BF7194E4000001A85';
const isWrite = (request) =>
  request.type === Message.ADD_ACCESSSPEC && 'C1G2Write' in decodedByLlrpjs(request).data.AccessSpec.AccessCommand;

async function startDesk(tags, options = {}, model = 'impinj') {
  const field = new TagField({ tags });
  const hooks = { onRequest: () => undefined };
  const reader = await startReader({ model, field }, (request) => hooks.onRequest(request));
  async function connect() {
    await until(() => !reader.isConnected);
    const run = runDriver(driver, { ...reader.device, ...options });
    await until(() => run.isReady);
    return Object.assign(run, { write: (request) => run.commands.write({ request }) });
  }
  async function readAll(run) {
    run.reads.length = 0;
    reader.see(field.round());
    await until(() => run.reads.length === tags.length);
    return run.reads.toSorted((a, b) => a.epc.localeCompare(b.epc));
  }
  /** Takes the tag away just as its write is armed, and calls back once the radio is on. */
  function onceArmed(tag, callback) {
    hooks.onRequest = (request) => {
      if (isWrite(request)) tag.range = 'away';
      if (tag.range !== 'away' || request.type !== Message.START_ROSPEC) return;
      hooks.onRequest = () => undefined;
      setImmediate(callback);
    };
  }
  return { reader, hooks, connect, readAll, onceArmed, run: await connect() };
}

test.concurrent('with "tid" and "userWords", each read has what its tag has, before and after a write', async () => {
  const tags = [
    new SimulatedTag({ epc: '1111', user: 'CAFEF00D1234' }),
    new SimulatedTag({ epc: '2222', chip: 'r6' }),
    new SimulatedTag({ epc: '2223', chip: 'noserial' }),
  ];
  const { run, readAll } = await startDesk(tags, { tid: true, userWords: 2, session: 2, searchMode: 'tag-focus' });
  const others = [
    { epc: '2222', tid: tags[1].tid, user: undefined },
    { epc: '2223', tid: undefined, user: undefined },
  ];
  expect(await readAll(run)).toMatchObject([{ epc: '1111', tid: tags[0].tid, user: 'CAFEF00D' }, ...others]);
  expect(await run.write({ target: '1111', epc: '0000', user: 'BEEF' })).toHaveProperty('result.epc', '0000');
  expect(run.reads).toHaveLength(3);
  expect(await readAll(run)).toMatchObject([{ epc: '0000', tid: tags[0].tid, user: 'BEEFF00D' }, ...others]);
  expect(run.warnings).toEqual([]);
});

test.concurrent("user memory, or a job's late result, is never taken for a TID", async () => {
  const { run, reader } = await startDesk([new SimulatedTag()], { tid: true, userWords: 6 });
  const resultWith = (id) => [tlv(Parameter.C1G2ReadOpSpecResult, u8(0), u16(id, 6), Buffer.from(EPC, 'hex'))];
  const tags = [2, 256].map((id) => encodeTag(sighting(1), { stampUs: 1, channelIndex: 1 }, resultWith(id)));
  reader.sendRaw(encodeFrame({ ...message(Message.RO_ACCESS_REPORT, ...tags), id: 9 }));
  await until(() => run.reads.length === 2);
  expect(run.reads).toMatchObject([
    { tid: undefined, user: EPC },
    { tid: undefined, user: undefined },
  ]);
});

test.concurrent('a reader that waits for its trigger writes all the same, and then waits again', async () => {
  const tag = new SimulatedTag();
  const { run, reader } = await startDesk([tag], { trigger: { port: 1 } }, 'zebra');
  await run.write({ epc: EPC });
  expect([tag.epc, reader.isReading]).toEqual([EPC, false]);
  reader.setInput(1, true);
  expect(reader.isReading).toBe(true);
});

test.concurrent('a write that is armed when the link is lost dies by itself, and is deleted before the radio starts', async () => {
  const tag = new SimulatedTag();
  const { run, reader, hooks, connect, onceArmed } = await startDesk([tag], { tid: true });
  onceArmed(tag, reader.faults.drop);
  expect(await run.write({ epc: EPC })).toMatchObject({ failure: { code: 'reader', mayHaveChanged: true } });
  expect([reader.parts.settings.holdsReports, reader.parts.specs.access.list().length]).toEqual([true, 1]);
  await until(() => !reader.isReading);
  tag.range = 'near';

  hooks.onRequest = () => void reader.see([{ ...sighting(1), tag }]);
  const next = await connect();
  await until(() => next.reads.length > 0);
  expect([next.reads[0].tid, tag.wordsWritten, reader.parts.specs.access.list().length]).toEqual([tag.tid, 0, 1]);
});

test.concurrent.for([true, false])('a stop in the middle of a write leaves nothing armed (hold: %s)', async (hold) => {
  const tag = new SimulatedTag();
  const { run, reader, onceArmed } = await startDesk([tag], { hold });
  onceArmed(tag, run.stop);
  expect(await run.write({ epc: EPC })).toHaveProperty('failure.code', 'reader');
  await run.ended;
  expect([reader.parts.specs.access.list(), reader.isReading, run.gaps]).toEqual([[], hold, []]);
});

test.concurrent("another client's endless write is deleted, even beside our own running ROSpec", async () => {
  const tag = new SimulatedTag();
  const { run, reader, connect, readAll } = await startDesk([tag]);
  await run.stop();
  const opSpecs = [{ id: 1, password: 0, bank: 1, word: 2, data: EPC }];
  reader.parts.specs.access.add(addAccessSpec({ id: 7, roSpecId: 0, isOnce: false, target: EVERY_TAG, opSpecs }).body);
  reader.parts.specs.access.setEnabled(7, true);
  await readAll(await connect());
  expect(tag.epc).toBe(BLANK_EPC);
});

test.concurrent('a reader that refuses AccessSpecs says so and reads on, and one that will not read again is set up afresh', async () => {
  const { run, hooks, readAll } = await startDesk([new SimulatedTag()]);
  const refuse = (refused) => {
    hooks.onRequest = ({ type }) => (type === refused ? new Refusal(109, 'no') : undefined);
  };
  refuse(Message.ADD_ACCESSSPEC);
  expect((await run.write({ epc: EPC })).failure).toMatchObject({
    mayHaveChanged: false,
    message: expect.stringContaining('did not accept ADD_ACCESSSPEC'),
  });
  expect(await readAll(run)).toMatchObject([{ epc: BLANK_EPC }]);
  refuse(Message.ENABLE_ROSPEC);
  await run.write({ epc: EPC });
  expect(await run.ended).toMatch(/did not go back to reading/);
});
