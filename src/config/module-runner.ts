import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Backoff } from '../common/backoff.js';
import { messageOf } from '../common/errors.js';
import { safeLogger } from '../common/log.js';
import { claimFile, type OnFault, runMarked } from '../common/stray-faults.js';
import { Throttle } from '../common/throttle.js';
import { requireAfresh } from './fresh-require.js';

/** Each run of a file leaves what the one before had started, so one that keeps failing is run ever more seldom. */
const FIRST_RERUN_MS = 1000;
const LONGEST_RERUN_MS = 86_400_000;

export type FaultWatcher = (error: unknown, isOfLatestRun: boolean) => void;

interface Run {
  main(input: unknown): unknown;
  onFault: OnFault;
}

/** Runs one version of a user's file, and runs it afresh after a stray fault of its own. */
export class ModuleRunner {
  private readonly watchers = new Set<FaultWatcher>();
  /** A module that a reload has put out of use may still have timers. */
  private readonly unwatchedFaults = new Throttle((message) => safeLogger().warn(message));
  private readonly reruns = new Backoff(FIRST_RERUN_MS, LONGEST_RERUN_MS);
  private run: Run;
  private isSpoilt = false;
  private nextRerunAt = 0;

  constructor(
    private readonly file: string,
    private readonly source: string,
  ) {
    this.run = this.start();
  }

  call(input: unknown, onFault?: OnFault): unknown {
    if (this.isSpoilt && performance.now() >= this.nextRerunAt) this.rerun();
    const { main } = this.run;
    return runMarked(onFault ?? this.run.onFault, () => main(input));
  }

  watch(watcher: FaultWatcher): () => void {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  }

  private start(): Run {
    const onFault = (error: unknown): void => {
      const isOfLatestRun = onFault === this.run?.onFault;
      this.isSpoilt ||= isOfLatestRun;
      if (this.watchers.size === 0) this.unwatchedFaults.report(() => `${this.file} threw: ${messageOf(error)}`);
      for (const watcher of this.watchers) watcher(error, isOfLatestRun);
    };
    claimFile(this.file, onFault);
    const exported = runMarked(onFault, () => requireAfresh(this.file, createRequire(this.file)));
    const main = typeof exported === 'function' ? exported : (exported as { default?: unknown } | null)?.default;
    if (typeof main !== 'function') throw new Error('it must export a function, as module.exports or as its default');
    return { main: main as Run['main'], onFault };
  }

  private rerun(): void {
    this.nextRerunAt = performance.now() + this.reruns.next();
    try {
      // An edit takes effect with a reload, and no sooner.
      if (readFileSync(this.file, 'utf8') === this.source) this.run = this.start();
      this.isSpoilt = false;
    } catch (error) {
      this.run.onFault(error);
    }
  }
}
