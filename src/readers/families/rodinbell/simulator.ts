import { SimulatedLine } from '../../serial/simulated-line.js';
import { SimulatedRounds } from '../../serial/simulated-rounds.js';
import { chooseModel, type Sighting, type Simulator, type SimulatorSettings } from '../../simulation/simulator.js';
import { u8, u16, u32 } from '../../wire/bytes.js';
import { Framer } from '../../wire/framer.js';
import { gen2Reply } from '../../wire/gen2.js';
import * as codec from './codec.js';

const { Code, Command } = codec;
const ADDRESS = 0x01;
const MAX_POWER = 33;
/** The lowest power that each takes without saving it. */
const MODELS = {
  r2000: { ports: 4, lowestUnsavedPower: 20 },
  e710: { ports: 8, lowestUnsavedPower: 0 },
  d100: { ports: 1, lowestUnsavedPower: 18 },
};

export async function simulate(settings: SimulatorSettings): Promise<RodinbellSimulator> {
  const simulator = new RodinbellSimulator(MODELS[chooseModel(settings.model, ['r2000', 'e710', 'd100'])]);
  await simulator.line.open(settings, 115_200);
  return simulator;
}

export function encodeTag({ epc, antenna, rssi }: Sighting, command: number = Command.round, channel = 7): Buffer {
  const level = Math.round(rssi) + (rssi >= -39 ? 129 : 130);
  const place = (channel << 2) | ((antenna - 1) & 0x03);
  const data = Buffer.concat([u8(place), gen2Reply(epc).subarray(0, -2), u8(level | (antenna > 4 ? 0x80 : 0))]);
  return codec.encodeFrame(command, data, ADDRESS);
}

/** A board that reads one round when it is asked to, and counts how often its flash is written. */
export class RodinbellSimulator implements Simulator {
  region: number[] = [...codec.REGIONS.US];
  savedPowers: number[];
  unsavedPower: number | undefined;
  flashWrites = 0;
  readonly emptyPorts = new Set<number>();
  /** The power of the last round on each port. */
  readonly powersUsed: Record<number, number | undefined> = {};
  private port = 1;
  private readonly rounds = new SimulatedRounds();
  private readonly framer = new Framer(codec.A0_FRAMES, {
    frame: (bytes) => this.onCommand(codec.decodeFrame(bytes)),
    junk: () => {},
  });
  readonly line = new SimulatedLine((chunk) => this.framer.push(chunk));
  readonly faults = { ...this.line.faults, antenna: (): void => void this.emptyPorts.add(1) };

  constructor(private readonly model: (typeof MODELS)[keyof typeof MODELS]) {
    this.savedPowers = Array(model.ports).fill(30);
  }

  get device(): Simulator['device'] {
    return { path: `rodinbell://${this.line.address}`, antennas: [1, 2, 3, 4].slice(0, this.model.ports) };
  }

  get isReading(): boolean {
    return this.rounds.isReading;
  }

  see(sightings: readonly Sighting[]): void {
    this.rounds.see(this.model.ports > 1 ? sightings : sightings.map((sighting) => ({ ...sighting, antenna: 1 })));
  }

  sendRaw(bytes: Buffer): void {
    this.line.send(bytes);
  }

  close(): Promise<void> {
    return this.line.close();
  }

  private onCommand({ command, data }: codec.Frame): void {
    const isRound = command === Command.round || command === Command.sessionRound;
    const answer = isRound ? this.readRound(command) : this.carryOut(command, [...data]);
    if (answer) this.sendRaw(codec.encodeFrame(command, answer, ADDRESS));
  }

  private readRound(command: number): Buffer {
    const { port } = this;
    const found = this.rounds.take(port);
    if (this.emptyPorts.has(port)) return u8(Code.noAntenna);
    this.powersUsed[port] = this.unsavedPower ?? this.savedPowers[port - 1];
    if (found.length > 0) this.sendRaw(Buffer.concat(found.map((tag) => encodeTag(tag, command, this.region[1]))));
    return Buffer.concat([u8(port - 1), u16(found.length), u32(found.length)]);
  }

  private carryOut(command: number, values: number[]): Buffer | undefined {
    const [first = 0] = values;
    switch (command) {
      case Command.version:
        return u8(8, 1);
      case Command.region:
        return u8(...this.region);
      case Command.power:
        return u8(...(new Set(this.savedPowers).size === 1 ? this.savedPowers.slice(0, 1) : this.savedPowers));
      case Command.setPort:
        if (first >= this.model.ports) return u8(Code.badPort);
        this.port = first + 1;
        break;
      case Command.setPowerForNow:
        if (first < this.model.lowestUnsavedPower || first > MAX_POWER) return u8(Code.badPower);
        this.unsavedPower = first;
        break;
      case Command.savePower:
        if (values.some((dBm) => dBm > MAX_POWER)) return u8(Code.badPower);
        this.savedPowers = this.savedPowers.map((_, index) => values[index] ?? first);
        this.unsavedPower = undefined;
        this.flashWrites += 1;
        break;
      case Command.saveRegion:
        this.region = values;
        this.flashWrites += 1;
        break;
      case Command.setFastTidForNow:
        break;
      default:
        return undefined;
    }
    return u8(Code.ok);
  }
}
