import { BitReader } from './bit-reader.js';
import type { Gs1 } from './gs1.js';
import { MAX_HEX_DIGITS, SCHEMES } from './schemes.js';

export type { Gs1 } from './gs1.js';

const HEX = /^[0-9a-f]+$/i;
const SCHEME_BY_HEADER = new Map(SCHEMES.map((scheme) => [scheme.header, scheme]));

/** Decodes an EPC given as hex in either case. Anything that is no valid GS1 value gives `undefined`. */
export function decodeEpc(hex: string): Gs1 | undefined {
  if (hex.length > MAX_HEX_DIGITS || !HEX.test(hex)) return undefined;
  const bits = new BitReader(hex);
  const gs1 = SCHEME_BY_HEADER.get(bits.read(8))?.decode(bits);
  if (!gs1) return undefined;
  if (!gs1.hasAidcData) bits.readPadding();
  return bits.isValid ? gs1 : undefined;
}
