// Region and saved power are kept in flash, so they are read first and written only if they differ.
import { describePower, type Power, powerOf } from '../../power.js';
import type { Reader } from '../../sdk/types.js';
import type { Board } from './board.js';
import { Command, REGIONS } from './codec.js';
import type { RodinbellConfig } from './family.js';

/** Resolves to the code of the region that it is in now. */
export async function setRegion(board: Board, reader: Reader<RodinbellConfig>): Promise<number | undefined> {
  const { region } = reader.config;
  const answer = await board.query(Command.region);
  const present = answer && answer.length > 1 ? answer[0] : undefined;
  if (!region) {
    const name = Object.entries(REGIONS).find(([, [code]]) => code === present)?.[0];
    if (name) reader.info(`the reader's own region is ${name}: if that is not legal here, set "region"`);
    return present;
  }
  const [code] = REGIONS[region];
  const refusal = present === code ? undefined : await board.set(Command.saveRegion, ...REGIONS[region]);
  if (refusal) throw new Error(`the reader does not take the region ${region}: ${refusal}`);
  return code;
}

export interface PowerPlan {
  /** What to set, without saving, on turning to a port. Empty if the saved powers are right. */
  byPort: Map<number, number>;
  /** What to put back at the end. */
  own?: number;
}

export async function planPower(board: Board, ports: number[], power: Power | undefined): Promise<PowerPlan> {
  if (power === undefined) return { byPort: new Map() };
  // One value if all ports have the same.
  const saved = [...((await board.query(Command.power)) ?? [])];
  const ownOf = (port: number): number | undefined => saved[saved.length === 1 ? 0 : port - 1];
  const wantedOf = (port: number): number => {
    const dBm = powerOf(power, port) ?? ownOf(port);
    if (dBm === undefined)
      throw new Error(`the reader does not tell its power: give "powerDbm" for antenna ${port} too`);
    if (dBm < 0) throw new Error(`the reader does not take ${describePower(power, port)}: it goes no lower than 0`);
    return Math.floor(dBm);
  };
  const changed = ports.filter((port) => wantedOf(port) !== ownOf(port));
  if (changed.length === 0) return { byPort: new Map() };

  const refused = await findRefused(board, [...changed, ...ports], wantedOf);
  if (refused === undefined) return { byPort: new Map(ports.map((port) => [port, wantedOf(port)])), own: saved[0] };

  // Older firmware lacks the command that does not save, or takes only high powers with it.
  const portCount = Math.max(saved.length, Math.max(...ports) > 4 ? 8 : 4);
  const valueAt = (port: number): number => (ports.includes(port) ? wantedOf(port) : (ownOf(port) ?? 0));
  const isUniform = new Set(ports.map(wantedOf)).size === 1;
  const values = isUniform ? [wantedOf(refused)] : Array.from({ length: portCount }, (_, index) => valueAt(index + 1));
  const refusal = await board.set(Command.savePower, ...values);
  if (refusal) throw new Error(`the reader does not take ${describePower(power, refused)}: ${refusal}`);
  return { byPort: new Map() };
}

async function findRefused(
  board: Board,
  ports: number[],
  dBmOf: (port: number) => number,
): Promise<number | undefined> {
  for (const port of new Set(ports)) if (await board.set(Command.setPowerForNow, dBmOf(port))) return port;
  return undefined;
}
