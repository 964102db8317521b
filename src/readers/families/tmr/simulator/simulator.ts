import { Bank } from '../../../access/tag-access.js';
import { SimulatedLine } from '../../../serial/simulated-line.js';
import { SimulatedOutputs } from '../../../simulation/outputs.js';
import { SessionFlags } from '../../../simulation/session-flags.js';
import { chooseModel, type Sighting, type Simulator, type SimulatorSettings } from '../../../simulation/simulator.js';
import { TagField } from '../../../simulation/tag-field.js';
import { u8, u16, u32 } from '../../../wire/bytes.js';
import { Framer } from '../../../wire/framer.js';
import { StreamAction, WITH_STATISTICS } from '../codec/commands.js';
import { COMMAND_FRAMES, encodeReply, Opcode } from '../codec/frames.js';
import { Entry, EXTENDED, Field } from '../codec/stream.js';
import { Status } from '../codec/tables.js';
import { reachTag, TAG_OPCODES } from './access.js';
import { Pins } from './pins.js';
import { type Counted, encodeRecord, encodeStreamedTag, parseSearch, type Search } from './search.js';
import { MODELS, ModuleState, type Outcome } from './state.js';

/** Where the inner read command starts in a command to stream. */
const INNER_COMMAND_AT = 9;
const FEWEST_WAKING_BYTES = 100;
const MAX_REPLY_DATA = 248;
const MAX_REMEMBERED_TAGS = 1024;

export async function simulate(settings: SimulatorSettings): Promise<TmrSimulator> {
  const simulator = new TmrSimulator(
    MODELS[chooseModel(settings.model, ['nano', 'micro', 'm6e', 'm7e'])],
    settings.field,
  );
  await simulator.line.open(settings, simulator.state.baudRate);
  return simulator;
}

/** A ThingMagic module: it has no region at first, filters repeats until told not to, and streams on when its host is gone. */
export class TmrSimulator implements Simulator {
  state: ModuleState;
  readonly outputs = new SimulatedOutputs();
  private readonly pins: Pins;
  private readonly framer = new Framer(COMMAND_FRAMES, {
    frame: (frame) => this.onCommand(frame),
    junk: (bytes) => {
      this.wakingBytes += bytes.filter((byte) => byte === 0xff).length;
    },
  });
  readonly line = new SimulatedLine((chunk) => this.framer.push(chunk));
  /** Sees each command first. It may return a status to refuse it with, or `'ignore'`. */
  intercept: (command: Buffer) => number | 'ignore' | undefined = () => undefined;
  readonly faults = {
    ...this.line.faults,
    heat: (): void => this.reply(Opcode.read, Status.tooHot),
    returnLoss: (): void => this.reply(Opcode.read, Status.highReturnLoss),
    overflow: (): void => this.reply(Opcode.read, Status.bufferFull),
    reboot: (): void => this.reboot(),
  };

  /** Since the last command. */
  private wakingBytes = 0;
  private search: (Search & { isStream: boolean; timer: NodeJS.Timeout }) | undefined;
  /** By EPC: the tag buffer of a timed read, and the read filter's memory. */
  private readonly tags = new Map<string, Counted>();
  private readonly flags = new SessionFlags();

  constructor(
    model: ModuleState['model'],
    private readonly field = new TagField(),
  ) {
    this.state = new ModuleState(model);
    this.pins = new Pins(model.pins, this.outputs);
  }

  get device(): Simulator['device'] {
    return { path: `tmr://${this.line.address}`, region: 'EU3' };
  }

  get isReading(): boolean {
    return this.search !== undefined;
  }

  see(sightings: readonly Sighting[]): void {
    const { search, state, tags } = this;
    if (!search) return;
    for (const sighting of sightings) {
      if (!state.antennas.includes(sighting.antenna) || (state.filtersRepeats && tags.has(sighting.epc))) continue;
      if (!this.flags.answers(sighting, state.session)) continue;
      const count = 1 + (tags.get(sighting.epc)?.count ?? 0);
      if (tags.size < MAX_REMEMBERED_TAGS) tags.set(sighting.epc, { ...sighting, count });
      if (search.isStream) this.sendRaw(encodeStreamedTag(sighting, search, state.isM7e));
    }
  }

  sendRaw(bytes: Buffer): void {
    this.line.send(bytes);
  }

  async close(): Promise<void> {
    this.endSearch();
    await this.line.close();
  }

  private onCommand(frame: Buffer): void {
    const isAsleep = this.state.isInSleepMode && this.wakingBytes < FEWEST_WAKING_BYTES;
    this.wakingBytes = 0;
    if (isAsleep) return;
    const opcode = frame.readUInt8(2);
    const data = frame.subarray(3, -2);
    const fault = this.intercept(frame);
    if (fault === 'ignore') return;
    try {
      const outcome = fault ?? this.carryOut(opcode, data);
      if (outcome !== undefined) this.reply(opcode, outcome);
      if (opcode === Opcode.stream && this.search?.memory?.bank === Bank.tid) this.see(this.field.round());
      if (opcode === Opcode.setBaudRate) this.state.baudRate = data.readUInt32BE(0);
    } catch {
      this.reply(opcode, Status.wrongLength);
    }
  }

  /** Returns nothing if the answer comes later. */
  private carryOut(opcode: number, data: Buffer): Outcome | undefined {
    const { state } = this;
    if (state.isInBootloader) return state.carryOut(opcode, data);
    if (opcode === Opcode.stream && data[2] === StreamAction.stop) {
      this.endSearch();
      return u8(StreamAction.stop);
    }
    if (this.search) return Status.notImplemented;
    if (opcode === Opcode.pins) return this.pins.list();
    if (opcode === Opcode.setPin) return this.pins.set(data);
    if (TAG_OPCODES.includes(opcode)) return reachTag(opcode, data, this.field, state);
    if (opcode === Opcode.fetchTags) return this.fetchTags(data.readUInt16BE(0));
    if (opcode === Opcode.clearTags) {
      this.tags.clear();
      return u8();
    }
    if (opcode !== Opcode.stream && opcode !== Opcode.read) return state.carryOut(opcode, data);
    if (state.region === 0) return Status.badRegion;
    return opcode === Opcode.stream ? this.startStream(data) : this.startTimedRead(data);
  }

  private startStream(data: Buffer): Outcome {
    const search = parseSearch(data.subarray(INNER_COMMAND_AT));
    this.tags.clear();
    this.search = { ...search, isStream: true, timer: setInterval(() => this.endCycle(search), search.durationMs) };
    return u8(StreamAction.start, Opcode.read, 0, 0);
  }

  private endCycle({ prefix, flags }: Search): void {
    const isExtended = prefix[0] === EXTENDED;
    const keepAlive = isExtended ? Buffer.concat([prefix, u16(flags, Field.time), u8(Entry.tag), u32(0)]) : u8();
    this.sendRaw(encodeReply({ opcode: Opcode.read, status: Status.noTags, data: keepAlive }));
    if ((flags & WITH_STATISTICS) === 0) return;
    const temperature = u8(Entry.statistics, 0x82, 0x00, 0x82, 0x00, 0x01, this.state.celsius);
    this.reply(Opcode.read, Buffer.concat([isExtended ? u8(EXTENDED, 0) : u8(0), u16(flags), temperature]));
  }

  private startTimedRead(data: Buffer): undefined {
    const search = parseSearch(data);
    const finish = (): void => {
      this.endSearch();
      const count = Buffer.concat([search.prefix, u16(search.flags), u32(this.tags.size)]);
      this.sendRaw(
        encodeReply({ opcode: Opcode.read, status: this.tags.size > 0 ? Status.ok : Status.noTags, data: count }),
      );
    };
    this.search = { ...search, isStream: false, timer: setTimeout(finish, search.durationMs) };
    this.see(this.field.round());
    return undefined;
  }

  private fetchTags(metadata: number): Outcome {
    const records: Buffer[] = [];
    let bytes = 4;
    for (const [epc, sighting] of this.tags) {
      const record = encodeRecord(sighting, metadata, this.state.isM7e);
      bytes += record.length;
      if (bytes > MAX_REPLY_DATA) break;
      records.push(record);
      this.tags.delete(epc);
    }
    return Buffer.concat([u16(metadata), u8(0, records.length), ...records]);
  }

  private endSearch(): void {
    clearTimeout(this.search?.timer);
    this.search = undefined;
  }

  private reboot(): void {
    this.endSearch();
    this.state = new ModuleState(this.state.model);
    this.pins.reset();
    this.reply(Opcode.boot, this.state.carryOut(Opcode.boot, u8()));
  }

  private reply(opcode: number, outcome: Outcome): void {
    const [status, data] = typeof outcome === 'number' ? [outcome, u8()] : [Status.ok, outcome];
    const frame = encodeReply({ opcode, status, data });
    this.sendRaw(this.state.sendsCrc ? frame : frame.subarray(0, -2));
  }
}
