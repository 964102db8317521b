import { expect, test } from 'vitest';
import { selectionOf } from '../../../../src/readers/access/gen2-memory.js';
import { LOCK_AREAS } from '../../../../src/readers/access/tag-access.js';
import { addAccessSpec, EVERY_TAG, faultIn } from '../../../../src/readers/families/llrp/codec/access.js';
import { decodeFrame, encodeFrame } from '../../../../src/readers/families/llrp/codec/frames.js';
import { decodeReport } from '../../../../src/readers/families/llrp/codec/reports.js';
import { refusalIn } from '../../../../src/readers/families/llrp/codec/responses.js';
import { addRoSpec } from '../../../../src/readers/families/llrp/codec/rospec.js';
import { Message } from '../../../../src/readers/families/llrp/codec/types.js';
import { jobInventoriesFor } from '../../../../src/readers/families/llrp/plan.js';
import { AccessSpecs } from '../../../../src/readers/families/llrp/simulator/access-specs.js';
import { encodeTag } from '../../../../src/readers/families/llrp/simulator/reports.js';
import { SimulatedTag } from '../../../../src/readers/simulation/tag.js';
import { hexOf } from '../../../../src/readers/wire/bytes.js';
import { decodedByLlrpjs } from '../../../support/llrp.js';
import { corpusLines } from '../../../support/needs.js';

const RESULT_TYPES = { read: 349, write: 350, lock: 352, blockWrite: 354 };
const frameOf = (hex) => decodeFrame(Buffer.from(hex, 'hex'));
const samplesIn = (context) =>
  ['access', 'results-synthetic'].flatMap((name) => corpusLines(context, `tag-access/llrp-${name}.jsonl`));

/** Undefined for what we never send: block writes, and locks that are for ever. */
function opSpecOf({ op, opSpecId: id, password: hex, bank, word, words, data, payloads }) {
  const password = Number.parseInt(hex, 16);
  if (op === 'read') return { id, password, bank, word, count: words };
  if (op === 'write') return { id, password, bank, word, data };
  if (op !== 'lock' || payloads.some(({ privilege }) => privilege !== 0)) return undefined;
  return { id, password, areas: payloads.map(({ field }) => LOCK_AREAS[field]), isLocked: true };
}

test("our AccessSpecs are sllurp's, byte for byte", (context) => {
  let compared = 0;
  for (const { request, expectRequest: sent, meaning } of samplesIn(context)) {
    if (sent?.type !== Message.ADD_ACCESSSPEC || sent.antenna !== 0 || sent.count > 1) continue;
    const [{ bank, bitPointer: bit, bits, data }] = sent.targets;
    const opSpecs = sent.ops.map(opSpecOf);
    if (opSpecs.includes(undefined) || bits % 8 !== 0) continue;
    const target = { bank, bit, bits, mask: Buffer.from(data, 'hex') };
    const ours = addAccessSpec({ id: sent.accessSpecId, roSpecId: 0, isOnce: sent.count === 1, target, opSpecs });
    // The last byte says when to report. We choose what the captured requests do.
    expect(hexOf(encodeFrame({ ...ours, id: frameOf(request).id })), meaning).toBe(`${request.slice(0, -2)}00`);
    compared += 1;
  }
  expect(compared).toBe(14);
});

test('a read that a real Impinj reader took has our command and report spec', (context) => {
  const [{ request, expectRequest }] = samplesIn(context);
  const target = selectionOf({ epc: '0B' });
  const { body } = addAccessSpec({
    id: 1,
    roSpecId: 1,
    isOnce: true,
    target,
    opSpecs: expectRequest.ops.map(opSpecOf),
  });
  const fromCommand = (hex) => hex.slice(hex.indexOf('00D10024'));
  expect(fromCommand(hexOf(body))).toBe(fromCommand(request));
});

test('every reply decodes', (context) => {
  const replies = samplesIn(context).filter(({ response }) => response);
  expect(replies).toHaveLength(19);
  for (const { response, expectResponse: expected } of replies) {
    if (expected.text) {
      expect(refusalIn(frameOf(response))).toContain(expected.text);
      continue;
    }
    const results = expected.results.map(({ op, result, opSpecId, data }) => {
      return { type: RESULT_TYPES[op], code: result, id: opSpecId, data: data || undefined };
    });
    const report = decodeReport(frameOf(response).body);
    expect(report).toMatchObject({ isDamaged: false, tags: [{ epc: expected.epc, results }] });
  }
});

test('llrpjs reads the specs of a job as they were meant', () => {
  const opSpecs = [{ id: 256, password: 0xc0ffee42, areas: ['accessPassword', 'user'], isLocked: false }];
  const spec = addAccessSpec({ id: 2, roSpecId: 9, isOnce: true, target: selectionOf({ tid: 'E2801160' }), opSpecs });
  expect(decodedByLlrpjs(spec).data.AccessSpec).toMatchObject({
    ROSpecID: 9,
    AccessSpecStopTrigger: { AccessSpecStopTrigger: 'Operation_Count', OperationCountValue: 1 },
    AccessCommand: {
      C1G2TagSpec: { C1G2TargetTag: { MB: 2, Match: 1, Pointer: 0, TagMask: 'FFFFFFFF', TagData: 'E2801160' } },
      C1G2Lock: {
        AccessPassword: 0xc0ffee42,
        C1G2LockPayload: [
          { Privilege: 'Unlock', DataField: 'Access_Password' },
          { Privilege: 'Unlock', DataField: 'User_Memory' },
        ],
      },
    },
  });
  const [inventory] = jobInventoriesFor({
    radios: [{ antenna: 0 }],
    session: 2,
    trigger: { port: 1, high: true },
  }).access;
  expect(decodedByLlrpjs(addRoSpec(2, inventory)).data.ROSpec).toMatchObject({
    ROBoundarySpec: {
      ROSpecStartTrigger: { ROSpecStartTriggerType: 'Null' },
      ROSpecStopTrigger: { ROSpecStopTriggerType: 'Duration', DurationTriggerValue: 1000 },
    },
    AISpec: {
      InventoryParameterSpec: {
        AntennaConfiguration: { C1G2InventoryCommand: { C1G2SingulationControl: { Session: 0 } } },
      },
    },
  });
});

test.for([
  [{ bank: 2, word: 0, count: 2 }, 'near', 'Read', 'Success', undefined],
  [{ bank: 3, word: 40, count: 1 }, 'near', 'Read', 'Nonspecific_Tag_Error', 'failed'],
  [{ bank: 3, word: 40, data: '0000' }, 'near', 'Write', 'Tag_Memory_Overrun_Error', 'overrun'],
  [{ bank: 2, word: 0, data: '0000' }, 'near', 'Write', 'Tag_Memory_Locked_Error', 'locked'],
  [{ bank: 3, word: 0, data: '0000' }, 'weak', 'Write', 'Insufficient_Power', 'lowPower'],
  [{ areas: ['epc'], isLocked: true }, 'weak', 'Lock', 'Insufficient_Power', 'lowPower'],
])('llrpjs and we agree on what came of %j at a %s tag', ([action, range, kind, theirs, ours]) => {
  const specs = new AccessSpecs();
  const opSpecs = [{ id: 7, password: 0, ...action }];
  specs.add(addAccessSpec({ id: 1, roSpecId: 0, isOnce: true, target: EVERY_TAG, opSpecs }).body);
  specs.setEnabled(1, true);
  const sighting = { epc: 'ABCD', antenna: 1, rssi: -50, tag: Object.assign(new SimulatedTag(), { range }) };
  const body = encodeTag(sighting, { stampUs: 1, channelIndex: 1 }, specs.runOn(sighting, 1));
  const { TagReportData } = decodedByLlrpjs({ type: Message.RO_ACCESS_REPORT, body }).data;
  expect(TagReportData[`C1G2${kind}OpSpecResult`]).toMatchObject({ Result: theirs, OpSpecID: 7 });
  expect(faultIn(decodeReport(body).tags[0].results[0])?.code).toBe(ours);
  expect(specs.list()).toEqual([]);
});
