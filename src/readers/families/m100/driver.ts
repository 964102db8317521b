import type { Driver, Reader } from '../../sdk/types.js';
import { Dialogue } from '../../serial/dialogue.js';
import { type Connection, runSession, type Session } from '../../serial/session.js';
import { u8, u16 } from '../../wire/bytes.js';
import { Noise } from '../../wire/noise.js';
import { Watchdog } from '../../wire/watchdog.js';
import * as codec from './codec.js';
import type { M100Config } from './family.js';

const { Command, Fault, Kind } = codec;
const BAUD_RATES = [115_200, 9600, 19_200, 38_400, 57_600, 230_400];
const PROBE_MS = 100;
const ANSWER_MS = 1000;
const DEAD_AFTER_SECONDS = 5;
const MOST_ROUNDS = 0xffff;
/** Rounds follow each other far faster than this, so after such a silence they have run out. */
const ROUNDS_OVER_MS = 300;

export const driver: Driver<M100Config> = (reader) =>
  runSession(reader, BAUD_RATES[0] as number, (connection) => new M100Session(connection, reader));

class M100Session implements Session {
  private readonly dialogue: Dialogue<codec.Frame>;
  private readonly badTags: Noise;
  private readonly busyChannels: Noise;
  private framing: codec.Framing = codec.FRAMINGS.m100;
  private reading: { watchdog: Watchdog; restart: NodeJS.Timeout } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly reader: Reader<M100Config>,
  ) {
    const unasked = (frame: codec.Frame): void => this.onUnasked(frame);
    this.dialogue = new Dialogue(connection, {
      format: codec.M100_FRAMES,
      decode: codec.decodeFrame,
      unasked,
      warn: reader.warn,
    });
    this.badTags = new Noise(reader.warn);
    this.busyChannels = new Noise(reader.warn);
  }

  data(chunk: Buffer): void {
    this.dialogue.frames.push(chunk);
  }

  async start(): Promise<void> {
    const { baudRate = BAUD_RATES[0] as number } = this.reader.config;
    const rates = [baudRate, baudRate, ...BAUD_RATES.filter((rate) => rate !== baudRate)];
    const { result } = await this.dialogue.findBaudRate(rates, 'an R200, M100 or YRM100', () => this.greet());
    this.reader.identify(result.toString('latin1', 1));
    await this.setRegion();
    await this.setPower();
    this.startReading();
  }

  async stop(): Promise<void> {
    await this.dialogue.leave(this.command(Command.stop), ({ command }) => command === Command.stop, ANSWER_MS);
  }

  /** Tries each framing. Rounds that an earlier program left running are stopped first. */
  private async greet(): Promise<Buffer | undefined> {
    for (const framing of Object.values(codec.FRAMINGS)) {
      this.framing = framing;
      const hasStopped = await this.ask(Command.stop, u8(), PROBE_MS);
      const version = await this.ask(Command.version, u8(0), hasStopped ? ANSWER_MS : PROBE_MS);
      if (version) return version;
    }
    return undefined;
  }

  private async setRegion(): Promise<void> {
    const { region } = this.reader.config;
    if (region) {
      if (await this.ask(Command.setRegion, u8(codec.REGIONS[region]))) return;
      throw new Error(`the module does not take the region ${region}`);
    }
    const code = (await this.ask(Command.region))?.[0];
    const name = Object.entries(codec.REGIONS).find(([, value]) => value === code)?.[0];
    if (name) this.reader.info(`the module's own region is ${name}: if that is not legal here, set "region"`);
  }

  private async setPower(): Promise<void> {
    const { powerDbm } = this.reader.config;
    if (powerDbm === undefined) return;
    if (!(await this.ask(Command.setPower, u16(Math.round(100 * powerDbm))))) {
      throw new Error(`the module does not take a "powerDbm" of ${powerDbm}: most of them go from 15 to 26`);
    }
    const actual = await this.ask(Command.power);
    this.reader.info(`transmit power is ${actual?.length === 2 ? actual.readInt16BE(0) / 100 : powerDbm} dBm`);
  }

  private startReading(): void {
    const { over, end } = this.connection;
    over.throwIfAborted();
    const startRounds = (): void =>
      this.dialogue.tell(this.command(Command.rounds, Buffer.concat([u8(Command.inventory), u16(MOST_ROUNDS)])));
    const watchdog = new Watchdog((seconds) => {
      if (seconds >= DEAD_AFTER_SECONDS) end(`the module has been silent for ${seconds} s: check its power supply`);
      // A module that says nothing of empty rounds still answers this.
      this.dialogue.tell(this.command(Command.version, u8(0)));
      startRounds();
    });
    const restart = setTimeout(startRounds, ROUNDS_OVER_MS);
    this.reading = { watchdog, restart };
    over.addEventListener('abort', () => {
      watchdog.stop();
      clearTimeout(restart);
      this.reading = undefined;
    });
    startRounds();
  }

  private onUnasked({ kind, command, data }: codec.Frame): void {
    this.reading?.watchdog.feed();
    this.reader.alive();
    if (command !== Command.version) this.reading?.restart.refresh();
    if (kind === Kind.notice && (command === Command.inventory || command === Command.rounds)) {
      const read = codec.decodeTag(data);
      if (read) this.reader.read(read);
      else this.badTags.add(1, (total) => `skipped ${total} reads so far whose tag CRC is wrong`);
    } else if (command === Command.error && data[0] === Fault.channelsBusy) {
      this.busyChannels.add(1, () => 'every channel is busy: is another reader close by?');
    }
  }

  /** Resolves to the data of the answer, or to undefined if the module refuses or is silent. */
  private async ask(command: number, data = u8(), timeoutMs = ANSWER_MS): Promise<Buffer | undefined> {
    const isAnswer = (frame: codec.Frame): boolean =>
      frame.kind === Kind.reply &&
      frame.framing === this.framing &&
      (frame.command === command || (frame.command === Command.error && frame.data[0] === Fault.badCommand));
    const answer = await this.dialogue.ask(this.command(command, data), isAnswer, timeoutMs);
    return answer?.command === command ? answer.data : undefined;
  }

  private command(command: number, data = u8()): Buffer {
    return codec.encodeFrame({ framing: this.framing, kind: Kind.command, command, data });
  }
}
