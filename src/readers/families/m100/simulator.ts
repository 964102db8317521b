import { SimulatedLine } from '../../serial/simulated-line.js';
import { chooseModel, type Sighting, type Simulator, type SimulatorSettings } from '../../simulation/simulator.js';
import { TagField } from '../../simulation/tag-field.js';
import { u8, u16 } from '../../wire/bytes.js';
import { Framer } from '../../wire/framer.js';
import { gen2Reply } from '../../wire/gen2.js';
import * as codec from './codec.js';
import { SimulatedAccess } from './simulated-access.js';

const { Command, Fault, Kind } = codec;
const ROUND_MS = 50;
const MAX_POWER = 2600;

export async function simulate(settings: SimulatorSettings): Promise<M100Simulator> {
  const framing = codec.FRAMINGS[chooseModel(settings.model, ['m100', 'r200', 'aa8e'])];
  const simulator = new M100Simulator(framing, settings.field);
  await simulator.line.open(settings, 115_200);
  return simulator;
}

export function encodeTag({ epc, rssi, tag }: Sighting, framing: codec.Framing): Buffer {
  const data = Buffer.concat([u8(Math.round(rssi) & 0xff), tag?.reply ?? gen2Reply(epc)]);
  return codec.encodeFrame({ framing, kind: Kind.notice, command: Command.inventory, data });
}

/** A module that hears only its own framing, and falls silent when its rounds have run out. */
export class M100Simulator implements Simulator {
  region = codec.REGIONS.CN900;
  power = MAX_POWER;
  roundsLeft = 0;
  readonly access: SimulatedAccess;
  private readonly framer = new Framer(codec.M100_FRAMES, {
    frame: (bytes) => this.onCommand(codec.decodeFrame(bytes)),
    junk: () => {},
  });
  readonly line = new SimulatedLine((chunk) => this.framer.push(chunk));
  readonly faults = this.line.faults;
  private readonly rounds = setInterval(() => this.endRound(), ROUND_MS);
  private sawTag = false;

  constructor(
    private readonly framing: codec.Framing,
    private readonly field = new TagField(),
  ) {
    this.access = new SimulatedAccess(field);
  }

  get device(): Simulator['device'] {
    return { path: `m100://${this.line.address}` };
  }

  get isReading(): boolean {
    return this.roundsLeft > 0;
  }

  see(sightings: readonly Sighting[]): void {
    if (!this.isReading) return;
    this.sawTag = true;
    this.sendRaw(Buffer.concat(sightings.map((sighting) => encodeTag(sighting, this.framing))));
  }

  sendRaw(bytes: Buffer): void {
    this.line.send(bytes);
  }

  async close(): Promise<void> {
    clearInterval(this.rounds);
    await this.line.close();
  }

  private endRound(): void {
    if (!this.isReading) return;
    if (!this.sawTag) this.reply(Command.error, u8(Fault.noTag));
    this.sawTag = false;
    this.roundsLeft -= 1;
  }

  private onCommand({ framing, kind, command, data }: codec.Frame): void {
    if (framing !== this.framing || kind !== Kind.command) return;
    if (command === Command.inventory) this.runOneRound();
    else if (command === Command.rounds && data.length === 3) this.roundsLeft = data.readUInt16BE(1);
    else this.answer(command, data);
  }

  private runOneRound(): void {
    this.roundsLeft = 1;
    this.sawTag = false;
    const sightings = this.field.round();
    if (sightings.length > 0) this.see(sightings);
    this.endRound();
  }

  private answer(command: number, data: Buffer): void {
    const result = this.carryOut(command, data);
    const answer = result ? { command, data: result } : this.access.answer(command, data);
    if (answer) this.reply(answer.command, answer.data);
    else this.reply(Command.error, u8(Fault.badCommand));
  }

  private carryOut(command: number, data: Buffer): Buffer | undefined {
    if (command === Command.version) return Buffer.from('\0M100 26dBm V1.0');
    if (command === Command.region) return u8(this.region);
    if (command === Command.power) return u16(this.power);
    if (command === Command.stop) this.roundsLeft = 0;
    else if (command === Command.setRegion && data.length === 1) this.region = data.readUInt8(0);
    else if (command === Command.setPower && data.length === 2) this.power = Math.min(MAX_POWER, data.readUInt16BE(0));
    else return undefined;
    return u8(0);
  }

  private reply(command: number, data: Buffer): void {
    this.sendRaw(codec.encodeFrame({ framing: this.framing, kind: Kind.reply, command, data }));
  }
}
