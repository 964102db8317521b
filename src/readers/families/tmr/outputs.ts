import * as commands from './codec/commands.js';
import { decodePins } from './codec/pins.js';
import type { Module } from './module.js';

/** A pin is an input after power-up. It is turned round at the level that is wanted, so that it never shows the other. */
export async function setOutput(module: Module, port: number, high: boolean): Promise<void> {
  const pins = decodePins(await module.demand(commands.getPins, 'list its pins'));
  const pin = pins.find(({ number }) => number === port);
  if (!pin) throw new Error(`this module has ${pins.length} outputs`);
  const command = pin.isOutput ? commands.setPin(port, high) : commands.makeOutput(port, high);
  await module.demand(command, `set output ${port}`);
}
