// JSON.parse is the judge: a line that is read from its bytes has to give the event that it would have given.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJsonObject } from '../../src/common/values.js';
import { EventFactory } from '../../src/events/factory.js';
import { PlainReads } from '../../src/events/plain-read.js';

const factory = new EventFactory('g', { wallTime: () => 0 });

/** How many of the lines were taken, each of which is checked. */
function countTaken(lines) {
  const reads = new PlainReads(Buffer.from(lines.map((line) => `${line}\n`).join('')), 0);
  let [count, bytes] = [0, 0];
  for (;;) {
    const read = factory.blankRead('r', factory.now());
    if (!reads.readInto(read)) break;
    const object = parseJsonObject(lines[count]);
    expect(object, lines[count]).toBeDefined();
    expect(Object.entries(read)).toEqual(Object.entries({ ...factory.fromModule('r', object), id: '' }));
    expect(reads.gatewayTime).toBe(object.gatewayTime);
    bytes += lines[count++].length + 1;
  }
  expect(reads.lineStart).toBe(bytes);
  return count;
}

const hex = fc.stringMatching(/^[0-9A-Fa-f]{1,40}$/);
const decimal = fc.stringMatching(/^-?(0|[1-9]\d{0,6})(\.\d{1,8})?$/);
const usualFields = fc.record(
  {
    rssi: decimal,
    epc: hex.map(JSON.stringify),
    tid: hex.map(JSON.stringify),
    antenna: fc.integer({ min: 1, max: 64 }),
    count: fc.integer({ min: 1 }),
    phase: decimal,
    frequencyKhz: decimal,
    readerTime: fc.constant('"2026-03-01T10:00:00.123456Z"'),
    gatewayTime: fc.integer({ min: 0, max: 2 ** 41 }),
  },
  { requiredKeys: ['epc'] },
);
const usualLine = fc.tuple(usualFields, fc.constantFrom('', ' ')).map(([fields, space]) => {
  const pairs = Object.entries(fields).map(([key, value]) => `"${key}":${space}${value}`);
  return `{${pairs.join(`,${space}`)}}`;
});

test('usual reads are all taken, as JSON.stringify and as Python space them', () => {
  const property = fc.property(fc.array(usualLine), (lines) => countTaken(lines) === lines.length);
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a line with a slip is taken only if JSON.parse makes the same of it', () => {
  const slip = fc.record({ at: fc.nat(), cut: fc.nat(2), text: fc.constantFrom('', ...'{}[]",:.-+0159eE\\ \té\0') });
  let taken = 0;
  const property = fc.property(usualLine, slip, (line, { at, cut, text }) => {
    const place = at % (line.length + 1);
    taken += countTaken([line.slice(0, place) + text + line.slice(place + cut)]);
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
  expect(taken).toBeGreaterThan(1000);
});

test.for([
  '',
  '{}',
  '{"antenna":1}',
  '{"epc":""}',
  '{"epc":7}',
  '{"epc":"AA",}',
  '{"epc":"AA"}{"epc":"BB"}',
  '{"epc":"A\\u0041"}',
  '{"epc":"ab/c="}',
  '{"epc":"AA","note":1}',
  '{"epc":"AA","antenna":0}',
  '{"epc":"AA","rssi":"-50"}',
  '{"epc":"AA","rssi":- 5}',
  '{"epc":"AA","rssi":-05}',
  '{"epc":"AA","rssi":5.}',
  '{"epc":"AA","rssi":5e1}',
  '{"epc":"AA","rssi":9007199254740993}',
  '{"epc":"AA","phase":0.30000000000000004}',
  `{"epc":"${'A'.repeat(129)}"}`,
])('it stops before %j', (line) => {
  expect(countTaken(['{"epc":"AA"}', line, '{"epc":"BB"}'])).toBe(1);
});
