import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineWriter } from '../../src/common/line-writer.js';
import { EventLines } from '../../src/uploader/event-lines.js';

test('events are written exactly as JSON.stringify would, and read back in every form', () => {
  const text = fc.oneof(fc.string({ maxLength: 140, size: 'max' }), fc.string({ unit: 'binary' }));
  const value = fc.oneof(
    { weight: 20, arbitrary: fc.oneof(fc.constant('3074'), fc.double(), fc.integer()) },
    text,
    fc.jsonValue(),
    fc.constant(undefined),
  );
  const fields = fc.dictionary(fc.oneof(fc.stringMatching(/^[a-z]{1,8}$/), text), value, { maxKeys: 20 });
  const property = fc.property(fc.array(fields, { minLength: 1 }), (objects) => {
    const events = objects.map((object) => ({ id: 'a', ...object }));
    const writer = new LineWriter();
    for (const event of events) writer.add(event);
    const lines = new EventLines([{ bytes: writer.take(), count: events.length }]);
    expect(lines.texts()).toEqual(events.map((event) => JSON.stringify(event)));
    expect(lines.jsonArray().toString()).toBe(JSON.stringify(events));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('what one event shares with the one before it, and what it does not, are both written right', () => {
  const value = fc.constantFrom('a', 'ab', 'é', '"', 'x'.repeat(128), 'x'.repeat(129), 0, -0, 1, '1', null, undefined);
  const fields = fc.dictionary(fc.constantFrom('a', 'b', 'é', 'k'.repeat(128)), value, { noNullPrototype: true });
  const property = fc.property(fc.array(fields, { minLength: 200, maxLength: 200 }), (events) => {
    const writer = new LineWriter();
    for (const event of events) writer.add(event);
    expect(writer.take().toString()).toBe(events.map((event) => `${JSON.stringify(event)}\n`).join(''));
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('the lines stay right when they are taken in between, and beside text that is not ASCII', () => {
  const value = fc.constantFrom('', 'a', '📦📦📦📦📦', 7, 10, -2147483648, 2147483648, 0.5);
  const event = fc.dictionary(fc.constantFrom('', 'a', 'b', 'longer'), value, { noNullPrototype: true });
  const property = fc.property(fc.array(fc.array(event, { maxLength: 30 }), { minLength: 20 }), (batches) => {
    const writer = new LineWriter();
    for (const events of batches) {
      for (const event of events) writer.add(event);
      expect(writer.take().toString()).toBe(events.map((event) => `${JSON.stringify(event)}\n`).join(''));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test('an event that is too large leaves no trace', () => {
  const writer = new LineWriter(1);
  expect(() => writer.add({ id: 'é'.repeat(600_000) })).toThrow(/larger than 1 MiB/);
  writer.add({ id: 'b' });
  expect(writer.take().toString()).toBe('{"id":"b"}\n');
});
