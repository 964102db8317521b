// The serial and HTTP codecs against bytes from real readers and their manuals.
import { describe, expect, test } from 'vitest';
import { decodeId as decodeLine, splitLines } from '../../../src/readers/families/line/codec.js';
import * as m100 from '../../../src/readers/families/m100/codec.js';
import { decodeId, encodeId, RDM6300_FRAMES } from '../../../src/readers/families/rdm6300/codec.js';
import * as commands from '../../../src/readers/families/tmr/codec/commands.js';
import { COMMAND_FRAMES, decodeReply, REPLY_FRAMES } from '../../../src/readers/families/tmr/codec/frames.js';
import { decodeRecord, decodeStreamItem } from '../../../src/readers/families/tmr/codec/stream.js';
import { decodeVersion } from '../../../src/readers/families/tmr/codec/version.js';
import { decodePost } from '../../../src/readers/families/webhook/codec.js';
import { byteByByte, frame } from '../../support/chunks.js';
import { corpusLines } from '../../support/needs.js';

function samples(context, file, isWanted) {
  const found = corpusLines(context, `serial/${file}-frames.jsonl`).filter(isWanted);
  expect(found).not.toEqual([]);
  return found.map((sample) => ({ ...sample, bytes: Buffer.from(sample.hex, 'hex') }));
}

function expectFramed(format, list) {
  const all = list.map(({ bytes }) => bytes);
  expect(frame(format, byteByByte(Buffer.concat(all))).frames).toEqual(all);
}

describe('ThingMagic', () => {
  const replies = (context, isWanted = () => true) =>
    samples(context, 'thingmagic', (sample) => sample.direction === 'from-reader' && isWanted(sample.expect ?? {}));
  const fieldsOf = ({ epc, count, rssi, antenna, frequencyKhz, phase }) => ({
    epc,
    count,
    rssi,
    antenna,
    frequencyKhz,
    phase,
  });

  test('every frame passes the CRC, and has its opcode and status', (context) => {
    expectFramed(
      COMMAND_FRAMES,
      samples(context, 'thingmagic', ({ direction }) => direction === 'to-reader'),
    );
    expectFramed(REPLY_FRAMES, replies(context));
    for (const { bytes, expect: wanted } of replies(context)) {
      expect(decodeReply(bytes)).toMatchObject({ opcode: wanted.opcode, status: wanted.status });
    }
  });

  test('our commands are the very bytes that modules have taken', (context) => {
    const known = samples(context, 'thingmagic', () => true).map(({ hex }) => hex);
    // No capture has these two, which follow the vendor's library.
    const { turnReplyCrcOn, stayAwake, ...captured } = commands;
    const ours = [
      ...Object.values(captured).filter(Buffer.isBuffer),
      ...[commands.setRegion(0x0d), commands.setPower(2200), commands.setBaudRate(115_200), commands.startStream()],
      ...[commands.setAntennas([1], false), commands.setAntennas([1], true)],
    ];
    for (const command of ours) expect(known).toContain(command.toString('hex').toUpperCase());
  });

  test('versions', (context) => {
    for (const { bytes, expect: wanted } of replies(context, ({ model }) => model)) {
      expect(decodeVersion(decodeReply(bytes).data)).toMatchObject({ model: wanted.model, firmware: wanted.firmware });
    }
  });

  test('of the frames with opcode 22, only the streamed tag is one', (context) => {
    for (const { bytes, expect: wanted } of replies(context, ({ opcode, status }) => opcode === 0x22 && status === 0)) {
      const { read, celsius } = decodeStreamItem(decodeReply(bytes).data);
      expect({ read, celsius }).toEqual({ read: wanted.epc && fieldsOf(wanted), celsius: wanted.temperatureC });
    }
  });

  test("tag records agree with the vendor library's decoding", (context) => {
    for (const { bytes, expect: wanted } of replies(context, ({ opcode }) => opcode === 0x29)) {
      const { data } = decodeReply(bytes);
      let end = 4;
      for (const tag of wanted.tags) {
        const record = decodeRecord(data, end, data.readUInt16BE(0));
        expect(record.read).toEqual(fieldsOf(tag));
        end = record.end;
      }
      expect(end).toBe(data.length);
    }
  });
});

test('M100 and R200', (context) => {
  const list = samples(context, 'serial', ({ family }) => family === 'm100');
  expectFramed(m100.M100_FRAMES, list);
  for (const { bytes } of list) expect(m100.encodeFrame(m100.decodeFrame(bytes))).toEqual(bytes);
  for (const { bytes, expect: wanted } of list.filter((sample) => sample.expect?.epc)) {
    expect(m100.decodeTag(m100.decodeFrame(bytes).data)).toMatchObject({ epc: wanted.epc, rssi: wanted.rssi });
  }
});

test('RDM6300 and ID-12LA, ids with high bits included', (context) => {
  const list = samples(context, 'serial', ({ family }) => ['rdm6300', 'id12la'].includes(family));
  expectFramed(RDM6300_FRAMES, list);
  for (const { bytes, family, expect: wanted } of list) {
    expect(decodeId(bytes)).toBe(wanted.id);
    expect(encodeId(wanted.id, family === 'id12la' ? '\r\n' : '')).toEqual(bytes);
  }
});

test('lines of text', (context) => {
  for (const { bytes, meaning, expect: wanted } of samples(
    context,
    'serial',
    ({ family }) => family === 'ascii-line',
  )) {
    const [pattern, format] = meaning.includes('animal') ? [/^LA (\d{3}) (\d{12})$/, 'decimal'] : [undefined, 'hex'];
    const ids = [];
    splitLines({ line: (text) => ids.push(decodeLine(text, pattern, format)) })(bytes);
    expect(ids).toEqual([wanted.id ?? wanted.epc]);
  }
});

test.for(['impinj', 'zebra'])('%s events', (make, context) => {
  for (const { payload, meaning, expect: wanted } of corpusLines(context, `http-readers/${make}-events.jsonl`)) {
    const { reports } = decodePost(JSON.stringify(payload));
    const reads = reports.flatMap(({ news, stamp }) =>
      news.read ? [{ ...news.read, time: new Date(stamp).toISOString() }] : [],
    );
    if (Array.isArray(payload)) expect(reads).toHaveLength(payload.length);
    else expect(reads, meaning).toMatchObject(wanted ? [wanted] : []);
  }
});
