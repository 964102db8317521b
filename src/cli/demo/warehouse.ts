import { llrp } from '../../readers/families/llrp/family.js';
import { exampleEpc } from '../../readers/simulation/population.js';
import { type Antenna, Scene, type Thing } from '../../readers/simulation/scene.js';
import type { Simulator } from '../../readers/simulation/simulator.js';

const ROUND_MS = 100;
const PALLET_EVERY_MS = 4000;
const MS_A_METRE = 500;
const CONDITIONS = { noiseDb: 2, fadingDb: 2, missed: 0.2, blockedEveryMs: 120_000 };

const MODELS = { 'dock-door': 'impinj', stockroom: 'zebra' };
/** The door is at x = 0, with the dock before it. */
const ANTENNAS: Antenna[] = [
  { reader: 'dock-door', port: 1, x: -1, y: -1.5, facing: 120 },
  { reader: 'dock-door', port: 2, x: 1, y: -1.5, facing: 60 },
  { reader: 'stockroom', port: 1, x: 7, y: 1.2, facing: -90 },
];

/** Pallets take these in turn: right through, onto the shelves for a while, and out to a lorry. */
const ROUTES = [
  { from: -2.5, to: 3, stayMs: 100 },
  { from: -2.5, to: 7, stayMs: 30_000 },
  { from: 2.5, to: -3, stayMs: 100 },
];

export const PRESENCE = {
  departAfter: '2s',
  zones: { dock: ['dock-door:1'], aisle: ['dock-door:2'], shelves: ['stockroom'] },
  portals: { 'door-1': { outside: 'dock', inside: 'aisle' } },
};

/** Starts the readers of a small warehouse through which pallets come and go. Resolves to their device entries. */
export async function openWarehouse(host: string): Promise<Array<{ id: string; path: string }>> {
  const readers = new Map<string, Simulator>();
  for (const [id, model] of Object.entries(MODELS)) readers.set(id, await llrp.simulate({ host, port: 0, model }));
  const scene = new Scene(CONDITIONS, 1);
  let things: Thing[] = [];
  let nowMs = 0;
  setInterval(() => {
    if (![...readers.values()].every((reader) => reader.isReading)) return;
    if (nowMs % PALLET_EVERY_MS === 0) things = [...things.slice(-15), pallet(nowMs / PALLET_EVERY_MS, nowMs)];
    nowMs += ROUND_MS;
    for (const antenna of ANTENNAS) readers.get(antenna.reader)?.see(scene.look(antenna, things, nowMs));
  }, ROUND_MS);
  return [...readers].map(([id, reader]) => ({ id, ...reader.device }));
}

function pallet(number: number, startMs: number): Thing {
  const { from, to, stayMs } = ROUTES[number % ROUTES.length] as (typeof ROUTES)[number];
  const arrivalMs = startMs + Math.abs(to - from) * MS_A_METRE;
  const at = (x: number, atMs: number): Thing['path'][number] => ({ x, y: 0, atMs });
  return { epc: exampleEpc(1001 + number), path: [at(from, startMs), at(to, arrivalMs), at(to, arrivalMs + stayMs)] };
}
