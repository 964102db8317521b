// What CF frames hold.
import type { TagRead } from '../../../sdk/types.js';
import { hexOf } from '../../../wire/bytes.js';
import { signalFromTenths } from '../../../wire/rssi.js';
import type { Frame } from './frames.js';

/** Never add 52: it is called "reboot", but is a factory reset. */
export const Command = {
  inventory: 0x01,
  stop: 0x02,
  savePower: 0x53,
  info: 0x70,
  saveSettings: 0x71,
  settings: 0x72,
} as const;
export const Status = { ok: 0x00, badParameter: 0x01, internalFault: 0x02, ended: 0x12 } as const;
export const Mode = { answer: 0, active: 1, trigger: 2 } as const;

/** Where each setting is among those that are read and written as one. */
export const Setting = { mode: 2, ports: 6, region: 7, powerDbm: 15, session: 18, filterSeconds: 21 } as const;
export const SETTINGS_BYTES = 25;

/** The region's code and its channels: the first in MHz and kHz, the step in kHz, and their count. */
export const REGIONS = {
  US: Buffer.from('01038602ee01f431', 'hex'),
  EU: Buffer.from('030361006400c80f', 'hex'),
};

export const UNTIL_STOPPED = Buffer.alloc(5);

const EPC_AT = 6;
const NAME_BYTES = 32;

/** Empty for a frame that is not meant to have one, and undefined if its tag is in an unknown form. */
export function decodeReads({ command, data }: Frame): TagRead[] | undefined {
  if (command !== Command.inventory || data[0] !== Status.ok || data.length === 1) return [];
  const epcEnd = EPC_AT + (data[EPC_AT - 1] ?? 0);
  if (epcEnd === EPC_AT || epcEnd > data.length) return undefined;
  return [
    { epc: hexOf(data, EPC_AT, epcEnd), antenna: data[3] || undefined, ...signalFromTenths(data.readInt16BE(1)) },
  ];
}

export function describeModel(info: Buffer | undefined): string {
  const nameAt = (at: number): string | undefined =>
    /^[ -~]+/.exec(info?.toString('latin1', at, at + NAME_BYTES) ?? '')?.[0].trim();
  return ['Chafon CF', nameAt(1), nameAt(1 + NAME_BYTES)].filter(Boolean).join(', ');
}

export function decodeSettings(data: Buffer | undefined): Buffer | undefined {
  return data?.[0] === Status.ok && data.length > SETTINGS_BYTES ? data.subarray(1) : undefined;
}
