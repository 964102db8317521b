import type { BitWriter } from './bit-writer.js';
import { demand } from './field.js';

/** Filter 0 stands for "all others" in every scheme. */
export function writeFilter(bits: BitWriter, width: number, filter = 0): void {
  const highest = 2 ** width - 1;
  const fits = Number.isInteger(filter) && filter >= 0 && filter <= highest;
  demand(fits, { name: 'filter', text: String(filter) }, `has to be a number from 0 to ${highest}`);
  bits.write(filter, width);
}
