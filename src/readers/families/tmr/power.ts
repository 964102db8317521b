import { antennasIn, powerOf } from '../../power.js';
import type { Reader } from '../../sdk/types.js';
import * as commands from './codec/commands.js';
import { decodePortPowers, getPortPowers, setPortPowers } from './codec/port-powers.js';
import type { TmrConfig } from './family.js';
import type { Module } from './module.js';

/** `ports` are all that the module has. */
export async function setPower(module: Module, ports: number[], reader: Reader<TmrConfig>): Promise<void> {
  const { powerDbm } = reader.config;
  if (powerDbm === undefined) return;
  const missing = antennasIn(powerDbm).find((port) => !ports.includes(port));
  if (missing) throw new Error(`"powerDbm" lists ${missing}, but this module has only ${ports.join(', ')}`);
  const limits = await module.query(commands.getPowerLimits);
  const fit = (wanted: number, place = ''): number => {
    const dBm = fitToLimits(wanted, limits, place);
    reader.info(`transmit power${place} is ${dBm} dBm${dBm < wanted ? ', the most that this module has' : ''}`);
    return Math.round(100 * dBm);
  };

  if (typeof powerDbm === 'object' && ports.length > 1) {
    // To a port, 0 means the module's own power.
    const hundredthsOf = (port: number): number => fit(powerDbm[port] as number, ` for antenna ${port}`) || 1;
    const powers = new Map(antennasIn(powerDbm).map((port) => [port, hundredthsOf(port)]));
    if (await setPorts(module, ports.length, powers)) return;
    throw new Error('the module would not set the power of each antenna: give "powerDbm" one value');
  }
  const wanted = powerOf(powerDbm, ports[0] ?? 1);
  if (wanted === undefined) return;
  await module.demand(commands.setPower(fit(wanted)), `send at ${wanted} dBm`);
  // A port's own power would win, and lasts until the module is switched off.
  if (ports.length > 1) await setPorts(module, ports.length, new Map(ports.map((port) => [port, 0])));
}

/** Writing has a power of its own, which may be far off the one that the tag was found at. */
export async function matchWritePower(module: Module, port: number, powerDbm: TmrConfig['powerDbm']): Promise<void> {
  const limits = await module.query(commands.getPowerLimits);
  const present = limits && limits.length >= 3 ? limits.readInt16BE(1) / 100 : undefined;
  const wanted = powerOf(powerDbm, port);
  const dBm = wanted === undefined ? present : fitToLimits(wanted, limits, '');
  if (dBm !== undefined) await module.demand(commands.setWritePower(Math.round(100 * dBm)), `write at ${dBm} dBm`);
}

function fitToLimits(wanted: number, limits: Buffer | undefined, place: string): number {
  if (limits === undefined || limits.length < 7) return wanted;
  const [highest, lowest] = [limits.readInt16BE(3) / 100, limits.readInt16BE(5) / 100];
  if (wanted >= lowest) return Math.min(wanted, highest);
  throw new Error(`"powerDbm" is ${wanted}${place}, but this module goes no lower than ${lowest} dBm`);
}

async function setPorts(module: Module, portCount: number, powers: Map<number, number>): Promise<boolean> {
  const table = decodePortPowers(await module.query(getPortPowers), portCount);
  return (await module.query(setPortPowers(powers, table))) !== undefined;
}
