import type { Sighting } from '../../../simulation/simulator.js';
import { u8, u16 } from '../../../wire/bytes.js';
import { portsIn } from '../../../wire/ports.js';
import { Command, REGIONS, SETTINGS_BYTES, Setting, Status } from '../codec/cf.js';
import { encodeFrame, type Frame } from '../codec/frames.js';
import type { Unit } from './unit.js';

const MAX_POWER = 33;
const NAMES = ['Simulated', 'UHF Reader V1.0'].map((name) => Buffer.from(name.padEnd(32, '\0')));

function reply(command: number, status: number, ...data: Buffer[]): Buffer {
  return encodeFrame({ framing: 'cf', command, data: Buffer.concat([u8(status), ...data]) }, 0);
}

export function encodeTag({ epc, antenna, rssi }: Sighting): Buffer {
  const signal = u16(Math.round(10 * rssi));
  return reply(Command.inventory, Status.ok, signal, u8(antenna, 0, epc.length / 2), Buffer.from(epc, 'hex'));
}

/** A reader with CF frames and four ports, which hears only a stop while it reads. */
export class CfUnit implements Unit {
  readonly framing = 'cf';
  readonly baudRate = 115_200;
  readonly settings = Buffer.alloc(SETTINGS_BYTES);
  isReading = false;
  flashWrites = 0;
  hasRadioFault = false;

  constructor() {
    REGIONS.US.copy(this.settings, Setting.region);
    this.settings[Setting.ports] = 0x0f;
    this.settings[Setting.powerDbm] = 26;
  }

  see(sightings: readonly Sighting[]): Buffer[] {
    const ports = this.isReading ? portsIn(this.settings.readUInt8(Setting.ports)) : [];
    return sightings.filter(({ antenna }) => ports.includes(antenna)).map(encodeTag);
  }

  answer({ command, data }: Frame): Buffer[] {
    if (this.isReading && command !== Command.stop) return [];
    switch (command) {
      case Command.inventory:
        this.isReading = !this.hasRadioFault;
        return this.isReading ? [] : [reply(command, Status.internalFault)];
      case Command.stop:
        this.isReading = false;
        return [reply(command, Status.ok)];
      case Command.info:
        return [reply(command, Status.ok, ...NAMES)];
      case Command.settings:
        return [reply(command, Status.ok, this.settings)];
      case Command.saveSettings:
        return [reply(command, this.save(data, 0, data.length === SETTINGS_BYTES))];
      case Command.savePower:
        return [reply(command, this.save(data.subarray(0, 1), Setting.powerDbm, (data[0] ?? 0) <= MAX_POWER))];
      default:
        return [];
    }
  }

  private save(values: Buffer, at: number, isValid: boolean): number {
    if (!isValid) return Status.badParameter;
    values.copy(this.settings, at);
    this.flashWrites += 1;
    return Status.ok;
  }
}
