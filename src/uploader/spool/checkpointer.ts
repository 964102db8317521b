import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { compiledFile } from '../../common/package.js';
import type { Outcome, ThreadData } from './checkpoint-thread.js';

/** A trickle needs a checkpoint every few minutes, which is not worth the thread's memory meanwhile. */
const KEEP_THREAD_MS = 10_000;
/** After that, SQLite's own locks keep the two apart. */
const LONGEST_WAIT_MS = 60_000;

/** Has the log moved into the file by a thread. The log starts over only if nothing is committed meanwhile. */
export class Checkpointer {
  private readonly busy = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private thread: Worker | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private latest: Promise<unknown> = Promise.resolve();
  private working: Promise<unknown> | undefined;
  private isClosed = false;

  constructor(private readonly file: string) {}

  /** Resolves to whether all of the log was moved. Another program that is reading can prevent that. */
  run(truncate = false): Promise<boolean> {
    const turn = this.latest.then(() => this.runNow(truncate));
    // Commits that have waited for one get in before the next.
    this.latest = turn.catch(() => {}).then(() => new Promise(setImmediate));
    return turn;
  }

  /** Resolves at a moment when a commit would not have to wait. */
  async untilIdle(): Promise<void> {
    while (this.working) await this.working;
  }

  /** For those who cannot wait in turn. It holds up the event loop. */
  waitOut(): void {
    Atomics.wait(this.busy, 0, 1, LONGEST_WAIT_MS);
  }

  close(): void {
    this.isClosed = true;
    this.waitOut();
    void this.latest.then(() => this.endThread());
  }

  private async runNow(truncate: boolean): Promise<boolean> {
    clearTimeout(this.idleTimer);
    try {
      const thread = this.isClosed ? undefined : (this.thread ?? (await this.startThread()));
      if (!thread || this.isClosed) return false;
      const outcome = this.ask(thread, truncate);
      this.working = outcome.catch(() => {});
      return await outcome;
    } finally {
      this.working = undefined;
      this.idleTimer = setTimeout(() => this.endThread(), KEEP_THREAD_MS).unref();
      this.thread?.unref();
    }
  }

  private async ask(thread: Worker, truncate: boolean): Promise<boolean> {
    try {
      Atomics.store(this.busy, 0, 1);
      thread.postMessage(truncate);
      thread.ref();
      const [outcome] = (await once(thread, 'message')) as [Outcome];
      if ('message' in outcome) throw Object.assign(new Error(outcome.message), { code: outcome.code });
      return outcome.isWhole;
    } finally {
      Atomics.store(this.busy, 0, 0);
    }
  }

  private async startThread(): Promise<Worker> {
    const thread = new Worker(compiledFile('uploader/spool/checkpoint-thread.js'), {
      workerData: { file: this.file, busy: this.busy } satisfies ThreadData,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 1 },
    });
    thread.on('error', () => this.endThread());
    await once(thread, 'message');
    this.thread = thread;
    return thread;
  }

  private endThread(): void {
    clearTimeout(this.idleTimer);
    void this.thread?.terminate();
    this.thread = undefined;
  }
}
