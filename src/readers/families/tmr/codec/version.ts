import { hexOf } from '../../../wire/bytes.js';

const M7E = 0x38;
const NANO = 0x30;
const FIRST_EXTENDED_NANO = 0x0109000d;
const M7E_MODELS = ['Pico', 'Deka', 'Hecto', 'Mega', 'Tera'];
const MODELS = new Map([
  [0x00, 'M5e'],
  [0x18, 'M6e'],
  [0x19, 'M6e-I'],
  [0x20, 'M6e Micro'],
  [NANO, 'M6e Nano'],
  [0x80, 'M3e'],
]);

export interface Version {
  model: string;
  firmware: string;
  isM7e: boolean;
  /** Whether the vendor's library would reach into tags in the newer form of the commands. */
  isExtended: boolean;
  /** The firmware names its tag protocols, and the bootloader has none. */
  hasProtocols: boolean;
}

export function decodeVersion(data: Buffer): Version | undefined {
  if (data.length < 20) return undefined;
  const family = data.readUInt8(4);
  const name = family === M7E ? `M7e ${M7E_MODELS[data.readUInt8(6)] ?? ''}`.trim() : MODELS.get(family);
  return {
    model: name ?? `module ${hexOf(data, 4, 8)}`,
    firmware: hexOf(data, 12, 16),
    isM7e: family === M7E,
    isExtended: family === M7E || (family === NANO && data.readUInt32BE(12) >= FIRST_EXTENDED_NANO),
    hasProtocols: data.readUInt32BE(16) !== 0,
  };
}
