import { SimulatedRounds } from '../../../serial/simulated-rounds.js';
import type { Sighting } from '../../../simulation/simulator.js';
import { u8 } from '../../../wire/bytes.js';
import { maskOf } from '../../../wire/ports.js';
import { ANSWER_MODE, Command, FIRST_PORT, namesPort, REGIONS, Status, UNSAVED } from '../codec/classic.js';
import { encodeFrame, type Frame } from '../codec/frames.js';
import type { Unit } from './unit.js';

const PORTS = 4;
const MAX_POWER = 30;
const ACTIVE_MODE = 0x01;
const WIEGAND_SETTINGS = [0x00, 0x1e, 0x0a, 0x0f];
/** All that a 288 in real-time mode answers. */
const REAL_TIME_COMMANDS: number[] = [Command.info, Command.saveMode288, Command.mode288];

function reply(command: number, ...data: Iterable<number>[]): Buffer {
  return encodeFrame({ framing: 'classic', command, data: u8(...data.flatMap((bytes) => [...bytes])) }, 0);
}

function withLength({ epc }: Sighting): number[] {
  return [epc.length / 2, ...Buffer.from(epc, 'hex')];
}

function signalOf({ rssi }: Sighting): number[] {
  return [Math.round(rssi) + 130];
}

/** One tag of a 288's inventory. */
export function encodeTag(tag: Sighting): Buffer {
  return reply(Command.inventory, [Status.moreFollows, maskOf([tag.antenna]), 1], withLength(tag), signalOf(tag));
}

/** A UHFReader288 with four ports, or an 18. */
export class ClassicUnit implements Unit {
  readonly framing = 'classic';
  readonly baudRate = 57_600;
  readonly is288: boolean;
  flashWrites = 0;
  region: number[] = [...REGIONS.US];
  powerDbm = 26;
  /** The mode, and then an 18's output, what it pushes, first word, word count and filter time. */
  mode: number[];
  readonly emptyPorts = new Set<number>();
  /** The power of the last round on each port. */
  readonly powersUsed: Record<number, number> = {};
  private readonly rounds = new SimulatedRounds();

  constructor({ is288, isActive }: { is288: boolean; isActive: boolean }) {
    this.is288 = is288;
    this.mode = [isActive ? ACTIVE_MODE : ANSWER_MODE, 0x02, 0x04, 2, 6, 0];
  }

  get isReading(): boolean {
    return this.isActive || this.rounds.isReading;
  }

  see(sightings: readonly Sighting[]): Buffer[] {
    if (this.isActive) return sightings.map((tag) => this.push(tag));
    this.rounds.see(sightings);
    return [];
  }

  answer({ command, data }: Frame): Buffer[] {
    if (this.is288 && this.isActive && !REAL_TIME_COMMANDS.includes(command)) return [];
    if (command === Command.inventory) return this.is288 ? this.search288(data) : this.search18(data);
    const answer = this.carryOut(command, data);
    return [answer ? reply(command, answer) : reply(Command.unknown, [Status.badCommand])];
  }

  private get isActive(): boolean {
    return this.mode[0] !== ANSWER_MODE;
  }

  private push(tag: Sighting): Buffer {
    if (!this.is288) return reply(Command.push, [Status.ok], Buffer.from(tag.epc, 'hex'));
    return reply(Command.push, [Status.ok, maskOf([tag.antenna])], withLength(tag), signalOf(tag));
  }

  private search18(data: Buffer): Buffer[] {
    if (data.length > 0) return [reply(Command.inventory, [Status.badLength])];
    const found = this.rounds.take();
    const statusAt = (index: number): number => (index < found.length - 1 ? Status.moreFollows : Status.finished);
    const frames = found.map((tag, index) => reply(Command.inventory, [statusAt(index), 1], withLength(tag)));
    return frames.length > 0 ? frames : [reply(Command.inventory, [Status.noTag])];
  }

  private search288(data: Buffer): Buffer[] {
    if (!namesPort(data)) return [reply(Command.inventory, [Status.badLength])];
    const port = data.readUInt8(data.length - 2) - FIRST_PORT + 1;
    if (port < 1 || port > PORTS) return [reply(Command.inventory, [Status.badParameter])];
    const found = this.rounds.take(port);
    if (this.emptyPorts.has(port)) return [reply(Command.inventory, [Status.noAntenna])];
    this.powersUsed[port] = this.powerDbm;
    return [...found.map(encodeTag), reply(Command.inventory, [Status.finished, maskOf([port]), 0])];
  }

  private carryOut(command: number, data: Buffer): number[] | undefined {
    const { is288 } = this;
    if (command === Command.info) {
      const common = [Status.ok, 3, 1, is288 ? 0x0c : 0x09, 0x02, ...this.region, this.powerDbm, 10];
      return is288 ? [...common, (1 << PORTS) - 1, 0, 0, 0] : common;
    }
    if (command === Command.mode288 && is288) return [Status.ok, ...this.mode];
    if (command === Command.mode18 && !is288) return [Status.ok, ...WIEGAND_SETTINGS, ...this.mode, 0, 0];
    if (command === Command.setPower) return [this.setPower(data[0] ?? 0)];
    if (command === Command.saveRegion) this.region = [...data];
    else if (command === (is288 ? Command.saveMode288 : Command.saveMode18)) this.mode = [...data];
    else return undefined;
    this.flashWrites += 1;
    return [Status.ok];
  }

  private setPower(value: number): number {
    const dBm = this.is288 ? value & ~UNSAVED : value;
    if (dBm > MAX_POWER) return Status.badParameter;
    this.powerDbm = dBm;
    if (dBm === value) this.flashWrites += 1;
    return Status.ok;
  }
}
