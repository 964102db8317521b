import { hexOf } from '../../../wire/bytes.js';

const M7E = 0x38;
const M7E_MODELS = ['Pico', 'Deka', 'Hecto', 'Mega', 'Tera'];
const MODELS = new Map([
  [0x00, 'M5e'],
  [0x18, 'M6e'],
  [0x19, 'M6e-I'],
  [0x20, 'M6e Micro'],
  [0x30, 'M6e Nano'],
  [0x80, 'M3e'],
]);

export interface Version {
  model: string;
  firmware: string;
  isM7e: boolean;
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
    hasProtocols: data.readUInt32BE(16) !== 0,
  };
}
