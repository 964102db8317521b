import type { Driver, Reader } from '../../sdk/types.js';
import { type Connection, runSession, type Session } from '../../serial/session.js';
import { Noise } from '../../wire/noise.js';
import { Watchdog } from '../../wire/watchdog.js';
import * as commands from './codec/commands.js';
import { Opcode, type Reply } from './codec/frames.js';
import { decodeStreamItem } from './codec/stream.js';
import { describeStatus, Status } from './codec/tables.js';
import type { TmrConfig } from './family.js';
import { Module } from './module.js';
import { setUp } from './setup.js';

const USUAL_BAUD_RATE = 115_200;
/** A keep-alive comes with each cycle, and the vendor allows five seconds more. */
const DEAD_AFTER_SECONDS = commands.CYCLE_MS / 1000 + 5;
/** It pauses its radio at 85. */
const WARM_CELSIUS = 78;
const BROWN_OUT = 'Its supply may dip when the radio starts: lower "powerDbm", or give it a better supply';
/** After these the stream goes on by itself. */
const PASSING_TROUBLES: number[] = [Status.gettingHot, Status.tooHot, Status.highReturnLoss, Status.channelBusy];

export const driver: Driver<TmrConfig> = (reader) =>
  runSession(reader, USUAL_BAUD_RATE, (connection) => new TmrSession(connection, reader));

class TmrSession implements Session {
  private readonly module: Module;
  private readonly troubles = new Map<string, Noise>();
  private watchdog: Watchdog | undefined;
  private isFound = false;
  private hasStreamed = false;

  constructor(
    private readonly connection: Connection,
    private readonly reader: Reader<TmrConfig>,
  ) {
    this.module = new Module(connection, (reply) => this.onUnasked(reply), reader.warn);
    connection.over.addEventListener('abort', () => this.watchdog?.stop());
  }

  data(chunk: Buffer): void {
    this.module.dialogue.frames.push(chunk);
  }

  async start(): Promise<void> {
    const { module, reader } = this;
    const { baudRate } = reader.config;
    const { result: version, rate } = await module.find(baudRate ?? USUAL_BAUD_RATE);
    this.isFound = true;
    await setUp(module, version, reader);
    if (rate !== undefined && rate !== (baudRate ?? USUAL_BAUD_RATE)) await this.adoptBaudRate(rate, baudRate);

    this.hasStreamed = false;
    if (!(await module.query(commands.startStream(true, reader.config.dutyCycle)))) await this.startPlainStream();
    this.watchdog = new Watchdog((seconds) => {
      if (seconds < DEAD_AFTER_SECONDS) return;
      const advice = this.hasStreamed ? 'Check its cable, and USB power saving' : BROWN_OUT;
      this.connection.end(`the module has been silent for ${seconds} s, without even a keep-alive. ${advice}`);
    });
    if (this.connection.over.aborted) this.watchdog.stop();
  }

  async stop(): Promise<void> {
    if (this.isFound) await this.module.stop();
  }

  private async startPlainStream(): Promise<void> {
    const { dutyCycle } = this.reader.config;
    const purpose = dutyCycle === undefined ? 'start reading' : 'start reading with a "dutyCycle"';
    await this.module.demand(commands.startStream(false, dutyCycle), purpose).catch((error: Error) => {
      throw /did not answer/.test(error.message)
        ? new Error(`the module fell silent as it began to read. ${BROWN_OUT}`)
        : error;
    });
  }

  private async adoptBaudRate(found: number, wanted: number | undefined): Promise<void> {
    const hasChanged = wanted !== undefined && (await this.module.query(commands.setBaudRate(wanted)));
    if (hasChanged) await this.connection.port.setBaudRate?.(wanted);
    this.reader.info(`the module was found at ${found} baud${hasChanged ? `, and set to ${wanted}` : ''}`);
  }

  private onUnasked({ opcode, status, data }: Reply): void {
    this.watchdog?.feed();
    this.reader.alive();
    if (opcode === Opcode.read && status === Status.ok) this.onStreamItem(data);
    if (!this.watchdog) return;
    if (opcode === Opcode.boot || opcode === Opcode.autonomous) {
      this.connection.end(`the module restarted by itself. ${BROWN_OUT}`);
    } else if (opcode === Opcode.read) {
      this.hasStreamed = true;
      if (status !== Status.ok && status !== Status.noTags) this.onTrouble(status);
    }
  }

  private onStreamItem(data: Buffer): void {
    const item = decodeStreamItem(data);
    if (item.kind === 'tag') {
      this.reader.read(item.read);
    } else if (item.kind === 'unusable') {
      this.warnSeldom('record', 'skipped a tag record that does not fit its frame');
    } else if (item.kind === 'temperature' && item.celsius >= WARM_CELSIUS) {
      this.warnSeldom('warm', `the module is at ${item.celsius} °C, and pauses at 85: cool it, or lower "powerDbm"`);
    }
  }

  private onTrouble(status: number): void {
    const trouble = describeStatus(status);
    if (PASSING_TROUBLES.includes(status)) {
      this.warnSeldom(trouble, trouble);
      return;
    }
    if (status === Status.bufferFull) this.reader.gap("the module's buffer overflowed: a higher baud rate may help");
    this.connection.end(`the module stopped reading: ${trouble}`);
  }

  private warnSeldom(topic: string, message: string): void {
    const noise = this.troubles.get(topic) ?? new Noise(this.reader.warn);
    this.troubles.set(topic, noise);
    noise.add(1, (total) => (total > 1 ? `${message} (${total} times so far)` : message));
  }
}
