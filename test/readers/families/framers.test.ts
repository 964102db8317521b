import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeReads as decodeCfReads } from '../../../src/readers/families/chafon/codec/cf.js';
import { decodeReads as decodeClassicReads } from '../../../src/readers/families/chafon/codec/classic.js';
import { decodeTag as decodeChainwayTag } from '../../../src/readers/families/chainway/codec.js';
import { decodeImpinjEvent } from '../../../src/readers/families/impinj/codec.js';
import { decodeId, splitLines } from '../../../src/readers/families/line/codec.js';
import { MAX_FRAME_BYTES } from '../../../src/readers/families/llrp/codec/frames.js';
import { decodeTag } from '../../../src/readers/families/m100/codec.js';
import { decodeRound } from '../../../src/readers/families/rodinbell/codec.js';
import { decodeStreamItem } from '../../../src/readers/families/tmr/codec/stream.js';
import { decodePost } from '../../../src/readers/families/webhook/codec.js';
import { cutAt, cuts, frame } from '../../support/chunks.js';
import { FAMILIES } from '../../support/families.js';
import { sighting } from '../../support/llrp.js';

const SETTINGS = { seed: 1, numRuns: 300 };
/** Plain random bytes would hardly ever look like the start of a frame. */
const tempting = fc.oneof(fc.nat(255), fc.constantFrom(0x00, 0x02, 0x03, 0x04, 0x0d, 0x22, 0x3d, 0xaa, 0xbb, 0xff));
const junk = fc.array(tempting, { maxLength: 600, size: 'max' }).map((bytes) => Buffer.from(bytes));

describe.for(Object.entries(FAMILIES).filter(([, { format }]) => format))('%s', ([name, { format, frameOf }]) => {
  test('no bytes crash, hang or bloat the framer, and each is accounted for however they are split', () => {
    const property = fc.property(junk, cuts, (bytes, positions) => {
      const { frames, junkBytes, mostHeld } = frame(format, cutAt(bytes, positions));
      expect(Buffer.concat(frames).length + junkBytes).toBe(bytes.length);
      expect(mostHeld).toBeLessThan(name === 'llrp' ? MAX_FRAME_BYTES : 263);
      expect(frames).toEqual(frame(format, [bytes]).frames);
    });
    fc.assert(property, SETTINGS);
  });

  test('it finds the next good frame after junk', () => {
    const good = [1, 2, 3].map((number) => frameOf(sighting(number)));
    const property = fc.property(junk, cuts, (bytes, positions) => {
      const { frames } = frame(format, cutAt(Buffer.concat([bytes, ...good]), positions));
      // LLRP has no checksum, so junk may pass for a header and take frames with it. Its driver reconnects at any junk.
      fc.pre(name !== 'llrp' || frames.every((found) => good.some((candidate) => candidate.equals(found))));
      expect(frames.slice(-3)).toEqual(good);
    });
    fc.assert(property, SETTINGS);
  });

  test('a frame that was cut off costs no other', () => {
    const good = frameOf(sighting(7));
    const longestCut = name === 'llrp' ? 1 : good.length - 1;
    for (let length = 1; length <= longestCut; length++) {
      expect(frame(format, [good.subarray(0, length), good, good]).frames).toEqual([good, good]);
    }
  });
});

test('line: after any bytes and a line end, the next id is read', () => {
  const property = fc.property(junk, cuts, (bytes, positions) => {
    const ids = [];
    const push = splitLines({ line: (text) => ids.push(decodeId(text, undefined, 'hex')), tooLong: () => {} });
    for (const chunk of cutAt(Buffer.concat([bytes, bytes, Buffer.from('\r0F0184F07A\r')]), positions)) push(chunk);
    expect(ids.at(-1)).toBe('0F0184F07A');
  });
  fc.assert(property, SETTINGS);
});

test('no data in a sound frame makes a tag decoder throw, or give an EPC that is not in it', () => {
  const start = fc
    .constantFrom('', '10001b01ff01', '8810041b0fff01', '10001b008001')
    .map((hex) => Buffer.from(hex, 'hex'));
  const property = fc.property(start, junk, fc.nat(60), (head, rest, length) => {
    const data = Buffer.concat([head, rest.subarray(0, length)]);
    for (const read of [decodeStreamItem(data).read, decodeTag(data)]) {
      expect(data.toString('hex').toUpperCase()).toContain(read?.epc ?? '');
    }
  });
  fc.assert(property, { ...SETTINGS, numRuns: 3000 });
});

test.for(
  Object.entries({
    'Chafon list': (data) => decodeClassicReads({ command: 0x01, data }),
    'Chafon push': (data) => decodeClassicReads({ command: 0xee, data }),
    'Chafon CF': (data) => decodeCfReads({ command: 0x01, data }),
    A0: (data) => decodeRound({ command: 0x89, data }).read,
    Chainway: decodeChainwayTag,
  }),
)('no data makes the %s decoder throw, or give an EPC that is empty or not in it', ([, decode]) => {
  const likely = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 2, 4, 0x08, 0x0a, 0x10), fc.nat(2));
  let reads = 0;
  const property = fc.property(fc.array(likely, { minLength: 1, maxLength: 24, size: 'max' }), (bytes) => {
    const data = Buffer.from(bytes);
    for (const { epc } of [decode(data) ?? []].flat()) {
      reads += 1;
      expect(epc).not.toBe('');
      expect(data.toString('hex').toUpperCase()).toContain(epc);
    }
  });
  fc.assert(property, { ...SETTINGS, numRuns: 10_000 });
  expect(reads).toBeGreaterThan(0);
});

test('no JSON makes the Impinj or Zebra decoder throw, or give an EPC that is not hex', () => {
  const keys = [
    'epc',
    'epcHex',
    'idHex',
    'antennaPort',
    'peakRssi',
    'lastSeenTime',
    'radio_control',
    'antennas',
    'status',
  ];
  const inner = fc.dictionary(fc.constantFrom(...keys), fc.jsonValue());
  const outer = [
    'tagInventoryEvent',
    'overflowEvent',
    'antennaConnectedEvent',
    'inventoryStatusEvent',
    'data',
    'type',
    'timestamp',
  ];
  const property = fc.property(fc.dictionary(fc.constantFrom(...outer), fc.oneof(inner, fc.jsonValue())), (event) => {
    for (const report of [decodeImpinjEvent(event), ...decodePost(JSON.stringify([event])).reports]) {
      expect(report?.news.read?.epc ?? '0').toMatch(/^[0-9A-F]+$/);
    }
  });
  fc.assert(property, { ...SETTINGS, numRuns: 2000 });
});
