import { messageOf } from '../../../common/errors.js';
import type { Connection } from '../../serial/session.js';
import { Watchdog } from '../../wire/watchdog.js';
import * as commands from './codec/commands.js';
import type { Module } from './module.js';

/** A keep-alive comes with each cycle, and the vendor allows five seconds more. */
const DEAD_AFTER_SECONDS = commands.CYCLE_MS / 1000 + 5;
export const BROWN_OUT = 'Its supply may dip when the radio starts: lower "powerDbm", or give it a better supply';

/** The module's continuous read. A module takes no command while it streams, so each one waits for a break here. */
export class Stream {
  private options: commands.StreamOptions = {};
  private watchdog: Watchdog | undefined;
  private isRunning = false;
  private hasStreamed = false;
  /** How many need the stream to stay stopped. */
  private holds = 0;
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly module: Module,
    private readonly connection: Connection,
  ) {
    connection.over.addEventListener('abort', () => this.watchdog?.stop());
  }

  get hasBegun(): boolean {
    return this.watchdog !== undefined;
  }

  async begin(options: commands.StreamOptions): Promise<void> {
    this.options = { ...options, withTemperature: true };
    if (!(await this.module.query(commands.startStream(this.options)))) await this.beginWithoutTemperature(options);
    this.isRunning = true;
    this.watchdog = new Watchdog(
      (seconds) => this.onSilence(seconds),
      () => this.isRunning,
    );
    if (this.connection.over.aborted) this.watchdog.stop();
  }

  heard(isStreamFrame: boolean): void {
    this.watchdog?.feed();
    this.hasStreamed ||= isStreamFrame && this.hasBegun;
  }

  /** Gives `work` the module to itself, with the stream stopped. */
  interrupt<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.hold(() =>
      this.inTurn(async () => {
        await this.stop();
        return work();
      }),
    );
  }

  /** Makes one break of all the interruptions during `work`. However that ends, the stream starts again. */
  async hold<Result>(work: () => Promise<Result>): Promise<Result> {
    this.holds += 1;
    try {
      return await work();
    } finally {
      this.holds -= 1;
      if (this.holds === 0) await this.inTurn(() => this.restart());
    }
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.lastTurn.then(work);
    this.lastTurn = turn.catch(() => {});
    return turn;
  }

  private async stop(): Promise<void> {
    if (!this.isRunning) return;
    this.isRunning = false;
    await this.module.drain();
  }

  private async restart(): Promise<void> {
    if (this.isRunning || this.holds > 0) return;
    try {
      await this.module.demand(commands.startStream(this.options), 'start reading again');
      this.isRunning = true;
      this.watchdog?.feed();
    } catch (error) {
      // A new connection sets everything up afresh.
      if (!this.module.isLeaving) this.connection.end(messageOf(error));
    }
  }

  private async beginWithoutTemperature(options: commands.StreamOptions): Promise<void> {
    this.options = options;
    const extras = [options.dutyCycle && 'a "dutyCycle"', options.memory && '"userWords"'].filter(Boolean);
    const purpose = extras.length > 0 ? `start reading with ${extras.join(' and ')}` : 'start reading';
    await this.module.demand(commands.startStream(options), purpose).catch((error: Error) => {
      throw /did not answer/.test(error.message)
        ? new Error(`the module fell silent as it began to read. ${BROWN_OUT}`)
        : error;
    });
  }

  private onSilence(seconds: number): void {
    if (seconds < DEAD_AFTER_SECONDS) return;
    const advice = this.hasStreamed ? 'Check its cable, and USB power saving' : BROWN_OUT;
    this.connection.end(`the module has been silent for ${seconds} s, without even a keep-alive. ${advice}`);
  }
}
