import { epcOf } from './basics.js';

export { parseLines } from '../../bench/parse-lines.js';

export const START = Date.parse('2026-03-14T09:30:00.000Z');

/** A `listener` section: one reader with an antenna on each side of a door. */
export const DOOR = {
  devices: [{ id: 'door', path: 'llrp://127.0.0.1' }],
  presence: { zones: { yard: ['door:1'], hall: ['door:2'] }, portals: { dock: { outside: 'yard', inside: 'hall' } } },
};

/** A line of a recording, this long after its start. */
export function readAt(ms, fields = {}) {
  return { time: new Date(START + ms).toISOString(), reader: 'door', epc: epcOf(1), antenna: 1, rssi: -55, ...fields };
}

export function jsonLines(objects) {
  return objects.map((object) => `${JSON.stringify(object)}\n`).join('');
}
