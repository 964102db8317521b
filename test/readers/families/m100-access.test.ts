import { describe, expect, test } from 'vitest';
import { selectionOf } from '../../../src/readers/access/gen2-memory.js';
import * as access from '../../../src/readers/families/m100/access-codec.js';
import { Command, decodeFrame, encodeFrame, Kind, M100_FRAMES } from '../../../src/readers/families/m100/codec.js';
import { driver } from '../../../src/readers/families/m100/driver.js';
import { blankTags } from '../../../src/readers/simulation/roll.js';
import { TagField } from '../../../src/readers/simulation/tag-field.js';
import { u8 } from '../../../src/readers/wire/bytes.js';
import { until } from '../../support/basics.js';
import { runDriver } from '../../support/drivers.js';
import { corpusLines } from '../../support/needs.js';
import { startSimulator } from '../../support/serial.js';
import { keepTestsApart } from '../../support/side-by-side.js';

keepTestsApart();

const EPC = '3074257BF7194E4000001A85';
const CAUSES = { '09': 'noTag', 13: 'noTag', 16: 'wrongPassword', B3: 'overrun', C4: 'locked' };
const ENCODERS = {
  select: ({ mask }) => access.encodeSelect(selectionOf({ epc: mask })),
  selectMode: () => u8(access.SelectMode.never),
  read: ({ password, words, ...place }) =>
    access.encodeRead({ ...place, count: words, password: Number.parseInt(password, 16) }),
  write: (write) => access.encodeWrite({ ...write, password: Number.parseInt(write.password, 16) }),
  lock: ({ password }) =>
    access.encodeLock({ password: Number.parseInt(password, 16), areas: ['accessPassword'], isLocked: true }),
};

describe("frames from real modules and the makers' manuals", () => {
  const cases = (context) =>
    corpusLines(context, 'tag-access/m100-access.jsonl').filter(({ meaning }) => meaning !== 'kill');

  test.concurrent('our requests match them byte for byte', (context) => {
    const requests = cases(context).filter(({ request }) => request);
    expect(requests).toHaveLength(9);
    for (const { request, expectRequest: values } of requests) {
      const { framing } = decodeFrame(Buffer.from(request, 'hex'));
      const ours = encodeFrame({
        framing,
        kind: Kind.command,
        command: Command[values.op],
        data: ENCODERS[values.op](values),
      });
      expect(ours.toString('hex').toUpperCase()).toBe(request);
    }
  });

  test.concurrent('every reply decodes', (context) => {
    expect(cases(context)).toHaveLength(17);
    for (const { response, expectResponse: values } of cases(context)) {
      const bytes = Buffer.from(response, 'hex');
      const { command, data } = decodeFrame(bytes);
      expect([M100_FRAMES.isSound(bytes), command]).toEqual([true, Command[values.op]]);
      if (values.op === 'error') expect(access.decodeFault(data).code).toBe(CAUSES[values.code]);
      else if (values.op === 'select') expect([...data]).toEqual([values.result]);
      else expect(access.decodeAnswer(data)).toEqual({ pc: values.pc, epc: values.epc, data: values.data ?? '00' });
    }
  });
});

test.concurrent('an answer that is cut short is none, and an XPC word is no part of the EPC', () => {
  for (const hex of ['', '0E3000E200', '01']) expect(access.decodeAnswer(Buffer.from(hex, 'hex'))).toBeUndefined();
  expect(access.decodeAnswer(Buffer.from('0612000008ABCD1234', 'hex'))).toEqual({
    pc: '1200',
    epc: 'ABCD',
    data: '1234',
  });
});

describe('the driver', () => {
  async function connect(prepare = () => {}) {
    const tags = blankTags(3);
    const simulator = await startSimulator('m100', { field: new TagField({ tags }) });
    prepare(simulator);
    const run = runDriver(driver, simulator.device);
    await until(() => run.isReady);
    const write = () => run.commands.write({ request: { epc: EPC, tid: tags[1].tid } });
    return { simulator, tags, run, write, words: () => tags.map(({ wordsWritten }) => wordsWritten) };
  }

  /** Calls back when the module is next asked to write. */
  function beforeWrite({ access: module }, callback) {
    const { answer } = module;
    module.answer = (command, data) => {
      if (command === Command.write) {
        module.answer = answer;
        callback();
      }
      return answer.call(module, command, data);
    };
  }

  test.concurrent('clears a selection that was left behind, and its own after a job', async () => {
    const { simulator, write, words } = await connect(({ access: module }) => {
      module.mode = access.SelectMode.always;
    });
    expect(simulator.access.mode).toBe(access.SelectMode.never);
    await write();
    expect([words(), simulator.access.mode]).toEqual([[0, 8, 0], access.SelectMode.never]);
    await until(() => simulator.isReading);
  });

  test.concurrent('does not write with a module that ignores its selection', async () => {
    const { simulator, tags, write, words } = await connect();
    simulator.access.ignoresSelection = true;
    for (const other of [tags[0], tags[2]]) other.range = 'away';
    expect((await write()).failure.message).toMatch(/does not keep to the tag that it is aimed at/);
    expect(words()).toEqual([0, 0, 0]);
  });

  test.concurrent('finds by reading back that a write worked, whose answer was lost', async () => {
    const { simulator, write, words } = await connect();
    beforeWrite(simulator, () => {
      simulator.sendRaw = () => delete simulator.sendRaw;
    });
    expect(await write()).toMatchObject({ result: { epc: EPC } });
    expect(words()).toEqual([0, 8, 0]);
  });

  test.concurrent('leaves no selection and no rounds when it is stopped in a write', async () => {
    const { simulator, run, write } = await connect();
    beforeWrite(simulator, run.stop);
    expect(await write()).toMatchObject({
      failure: { mayHaveChanged: true, message: expect.stringContaining('paused or stopped') },
    });
    await run.ended;
    expect([simulator.access.mode, simulator.isReading]).toEqual([access.SelectMode.never, false]);
  });
});
