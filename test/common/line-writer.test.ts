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

test('objects within objects are written right, also after a take and beside text that is not ASCII', () => {
  const value = fc.constantFrom('', 'a', '📦📦📦📦📦', 7, 10, -2147483648, 2147483648, 0.5);
  const objectOf = (values) => fc.dictionary(fc.constantFrom('', 'a', 'longer'), values, { noNullPrototype: true });
  const event = objectOf(fc.oneof(value, objectOf(fc.oneof(value, objectOf(fc.constantFrom(7, true, undefined))))));
  const property = fc.property(fc.array(fc.array(event, { maxLength: 30 }), { minLength: 20 }), (batches) => {
    const writer = new LineWriter();
    for (const events of batches) {
      for (const event of events) writer.add(event);
      expect(writer.take().toString()).toBe(events.map((event) => `${JSON.stringify(event)}\n`).join(''));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('an inner object that was changed in place is written as it now is, and a circle is refused', () => {
  const [writer, item] = [new LineWriter(), { name: 'a' }];
  writer.add({ item });
  item.name = 'b';
  writer.add({ item });
  item.self = item;
  expect(() => writer.add({ item })).toThrow(/circular/);
  expect(writer.take().toString()).toBe('{"item":{"name":"a"}}\n{"item":{"name":"b"}}\n');
});

test('an event that is too large leaves no trace', () => {
  const writer = new LineWriter(1);
  expect(() => writer.add({ id: 'é'.repeat(600_000) })).toThrow(/larger than 1 MiB/);
  writer.add({ id: 'b' });
  expect(writer.take().toString()).toBe('{"id":"b"}\n');
});

test('a toJSON is used although it is not enumerable', () => {
  const writer = new LineWriter();
  writer.add({ data: Object.defineProperty({ pin: 1234 }, 'toJSON', { value: () => 'hidden' }) });
  expect(writer.take().toString()).toBe('{"data":"hidden"}\n');
});
