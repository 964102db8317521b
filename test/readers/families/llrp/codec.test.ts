import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeCapabilities } from '../../../../src/readers/families/llrp/codec/capabilities.js';
import { decodeFrame, encodeFrame, LLRP_FRAMES } from '../../../../src/readers/families/llrp/codec/frames.js';
import { decodeNotification } from '../../../../src/readers/families/llrp/codec/notifications.js';
import { decodeReport } from '../../../../src/readers/families/llrp/codec/reports.js';
import * as requests from '../../../../src/readers/families/llrp/codec/requests.js';
import { refusalIn } from '../../../../src/readers/families/llrp/codec/responses.js';
import { addRoSpec } from '../../../../src/readers/families/llrp/codec/rospec.js';
import { Message } from '../../../../src/readers/families/llrp/codec/types.js';
import { choosePower } from '../../../../src/readers/families/llrp/plan.js';
import { encodeTag } from '../../../../src/readers/families/llrp/simulator/reports.js';
import { byteByByte, cutAt, cuts, frame } from '../../../support/chunks.js';
import { decodedByLlrpjs, LLRP_CAPTURES } from '../../../support/llrp.js';
import { corpusBytes, corpusLines } from '../../../support/needs.js';

const framesOf = (chunks) => frame(LLRP_FRAMES, chunks).frames.map(decodeFrame);
const framesIn = (context, name, type) =>
  framesOf([corpusBytes(context, `llrp/${name}.bin`)]).filter((candidate) => candidate.type === type);
const hexOf = (request, id) => encodeFrame({ ...request, id }).toString('hex');
const STYLE = { stampUs: 1_700_000_000_000_001, stampsUptime: false, channelIndex: 7 };

function tagsOf(chunks) {
  const reports = framesOf(chunks).filter(({ type }) => type === Message.RO_ACCESS_REPORT);
  // The expected files leave Zebra's phase out, so it has a test of its own.
  return reports
    .flatMap(({ body }) => decodeReport(body).tags)
    .map(({ zebraPhase, results, ...tag }) => ({ ...tag, readData: results?.[0].data }));
}

test.for(LLRP_CAPTURES)(
  'every tag in %s decodes to its expected values, however the bytes are split',
  (name, context) => {
    const bytes = corpusBytes(context, `llrp/${name}.bin`);
    const expected = corpusLines(context, `llrp/${name}.expected.jsonl`);
    expect(tagsOf([bytes])).toEqual(expected);
    expect(tagsOf(byteByByte(bytes))).toEqual(expected);
    const property = fc.property(cuts, (positions) => void expect(tagsOf(cutAt(bytes, positions))).toEqual(expected));
    fc.assert(property, { seed: 1, numRuns: 25 });
  },
);

test("a real FX9600's phase", (context) => {
  const [{ body }] = framesIn(context, 'synthetic-zebra-custom', Message.RO_ACCESS_REPORT);
  expect(decodeReport(body).tags[0].zebraPhase).toBe(-24364);
});

test.for([
  ['impinj-r420-fw5.2-caps', 81, { model: 2001002, antennas: 4, inputs: 4, canHoldReports: true }],
  ['impinj-speedway1000-session', 60, { model: 1000, isHopping: true }],
])("30 dBm in %s is that reader's own index %i", ([name, index, facts], context) => {
  const frames = framesIn(context, name, Message.GET_READER_CAPABILITIES_RESPONSE);
  const capabilities = frames.map(({ body }) => decodeCapabilities(body)).find(({ powerLevels }) => powerLevels.length);
  expect(capabilities).toMatchObject({ manufacturer: 25882, ...facts });
  expect(choosePower(30.2, capabilities)).toEqual({ index, dBm: 30 });
});

test('events and errors', (context) => {
  const notifications = framesIn(context, 'synthetic-errors-events', Message.READER_EVENT_NOTIFICATION);
  expect(notifications.flatMap(({ body }) => decodeNotification(body).news.map(({ kind }) => kind))).toEqual(
    expect.arrayContaining([
      'connectionAttempt',
      'gpi',
      'bufferWarning',
      'bufferOverflow',
      'exception',
      'connectionClose',
    ]),
  );
  expect(framesIn(context, 'synthetic-errors-events', Message.ERROR_MESSAGE).map(refusalIn)).toEqual([
    expect.stringContaining('the message is not supported, status 109'),
    expect.stringContaining('the version is not supported, status 110'),
  ]);
});

test("a real reader's refusal is told in its own words", (context) => {
  const answers = framesOf([corpusBytes(context, 'llrp/impinj-access-read-write.bin')]).filter(({ type }) => type < 60);
  expect(answers.map(refusalIn).filter(Boolean)).toEqual([expect.stringMatching(/at field \d+, status 101 \("LLRP/)]);
});

test('requests match frames that were built by hand from the standard', () => {
  const transmitter = { hopTableId: 1, channelIndex: 1, powerIndex: 81 };
  expect(hexOf(addRoSpec(1, { radios: [{ antenna: 0, transmitter }], session: 1 }), 4)).toBe(
    '04140000006b0000000400b1006100000001000000b2001200b300050100b60009000000000000b700380001000000b80009000000000000ba002700010100de0020000000e0000a000100010051014a0010000150000b4000200000000000ed000d02000100ee00061f80',
  );
  expect(hexOf(requests.enableImpinjExtensions(), 7)).toBe('07ff00000013000000070000651a1500000000');
});

test('llrpjs reads our GPI triggers as they were meant', () => {
  expect(
    decodedByLlrpjs(addRoSpec(1, { radios: [], trigger: { port: 2, high: true } })).data.ROSpec.ROBoundarySpec,
  ).toMatchObject({
    ROSpecStartTrigger: { ROSpecStartTriggerType: 'GPI', GPITriggerValue: { GPIPortNum: 2, GPIEvent: 1 } },
    ROSpecStopTrigger: { ROSpecStopTriggerType: 'GPI_With_Timeout', GPITriggerValue: { GPIPortNum: 2, GPIEvent: 0 } },
  });
});

test("llrpjs reads the simulator's reports as they were meant", () => {
  const body = encodeTag({ epc: '3074257BF7194E4000001A85', antenna: 3, rssi: -61 }, STYLE);
  expect(decodedByLlrpjs({ type: Message.RO_ACCESS_REPORT, body }).data.TagReportData).toMatchObject({
    EPC_96: { EPC: '3074257BF7194E4000001A85' },
    AntennaID: { AntennaID: 3 },
    PeakRSSI: { PeakRSSI: -61 },
    ChannelIndex: { ChannelIndex: 7 },
    FirstSeenTimestampUTC: { Microseconds: '2023-11-14T22:13:20.000001Z' },
  });
});

test('no damage to a report makes the decoder throw, and the tags before it survive', () => {
  const tag = encodeTag({ epc: 'E2001234ABCD5678', antenna: 1, rssi: -50 }, { ...STYLE, extrasOf: 25882 }, [
    Buffer.from('015D000B0000010001ABCD', 'hex'),
  ]);
  const edits = fc.array(fc.tuple(fc.nat(tag.length - 1), fc.nat(255)), { maxLength: 4 });
  const property = fc.property(edits, fc.nat(tag.length), (changes, length) => {
    const damaged = Buffer.from(tag);
    for (const [at, value] of changes) damaged[at] = value;
    expect(decodeReport(Buffer.concat([tag, damaged.subarray(0, length)])).tags[0].epc).toBe('E2001234ABCD5678');
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
