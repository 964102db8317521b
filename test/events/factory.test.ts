import { expect, test } from 'vitest';
import { EventFactory } from '../../src/events/factory.js';

function eventOf(json) {
  const { id, time, gateway, reader, ...rest } = JSON.parse(
    JSON.stringify(new EventFactory('g').fromModule('r', JSON.parse(json))),
  );
  expect({ id, time, gateway, reader }).toEqual({
    id: expect.stringMatching(/^[0-9a-f]{20}-1$/),
    time: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/),
    gateway: 'g',
    reader: 'r',
  });
  return rest;
}

test.for([
  ['{"epc":"e2a0","antenna":2,"rssi":-50.5,"tid":"ab"}', { epc: 'E2A0', antenna: 2, rssi: -50.5, tid: 'AB' }],
  ['{"epc":"04:a3:2b","rssi":null}', { epc: '04A32B' }],
  ['{"epc":"0x00ff"}', { epc: '00FF' }],
  ['{"epc":"ab/c="}', { epc: 'AB/C=', data: { epc: 'ab/c=' } }],
  ['{"epc":"AA","rssi":"-50","antenna":0}', { epc: 'AA', data: { rssi: '-50', antenna: 0 } }],
  ['{"epc":"AA","id":1,"type":"x","time":2,"reader":3}', { epc: 'AA', data: { id: 1, type: 'x', time: 2, reader: 3 } }],
  ['{"epc":"AA","__proto__":{"a":1}}', { epc: 'AA', data: JSON.parse('{"__proto__":{"a":1}}') }],
  ['{"epc":"AA","gatewayTime":1e99}', { epc: 'AA', data: { gatewayTime: 1e99 } }],
])('a read: %s', ([json, expected]) => {
  expect(eventOf(json)).toEqual({ type: 'read', ...expected });
});

test('ids count up from 1 behind one prefix', () => {
  const factory = new EventFactory();
  const ids = Array.from({ length: 10_001 }, () => factory.nextId());
  expect(ids).toEqual(ids.map((_, index) => `${ids[0].slice(0, 20)}-${index + 1}`));
});

test('any other object is a message, unchanged', () => {
  expect(eventOf('{"epc":5,"type":"gap"}')).toEqual({ type: 'message', data: { epc: 5, type: 'gap' } });
});

test('gatewayTime dates a read', () => {
  expect(new EventFactory().fromModule('r', { epc: 'AA', gatewayTime: 1500 }).time).toBe('1970-01-01T00:00:01.500Z');
});

test("a program's event keeps its id, and gets what it lacks", () => {
  expect(new EventFactory('g').adopt({ id: 'mine', type: 'gap', reason: 'x' })).toEqual({
    id: 'mine',
    type: 'gap',
    reason: 'x',
    gateway: 'g',
    time: expect.any(String),
  });
});

test.for(['written', 'alert'])("a program's own object with the type %s stays a read", (type) => {
  const event = new EventFactory('g').adopt({ type, epc: 'aa01', by: 'printer' });
  expect(event).toMatchObject({ type: 'read', reader: 'program', epc: 'AA01', data: { type, by: 'printer' } });
});
