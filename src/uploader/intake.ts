import type { Logger } from '../common/log.js';
import { Throttle } from '../common/throttle.js';
import type { TagState } from '../events/tag-state.js';
import type { GatewayEvent } from '../events/types.js';
import { LineWriter } from './line-writer.js';
import { addCount, type NewBatch, type TypeCounts } from './spool/batches.js';
import { explainSpoolFault } from './spool/faults.js';
import type { Spool } from './spool/spool.js';

/** Events wait this long for others to share their sync. It leaves a slow card most of the promised 100 ms. */
const COMMIT_AFTER_MS = 20;
/** Two of these fill an output's batch of the default size. */
const BATCH_BYTES = 250_000;
const BATCHES_A_COMMIT = 6;
const RETRY_MS = 200;
/** How much of the readers' last lines, before compression, may go past `maxSize` at shutdown. */
const LAST_LINES_BYTES = 64 << 20;

/** Gathers events into batches and commits them in groups. It says when no more should come. */
export class Intake {
  private readonly lines = new LineWriter();
  private count = 0;
  private types: TypeCounts = new Map();
  private uncommitted: NewBatch[] = [];
  /** The latest for each tag. */
  private readonly states = new Map<string, TagState>();
  private awaitingCommit: Array<() => void> = [];
  private timer: NodeJS.Timeout | undefined;
  private readonly batchBytes: number;

  /** Why the readers are being held back, if they are. */
  obstacle: string | undefined;
  private obstacleWasLogged = false;
  private readonly obstacles: Throttle;
  private waiter: (() => void) | undefined;

  private closing = false;
  private bytesPastLimit = 0;
  private lostWhileClosing = 0;

  constructor(
    private readonly spool: Spool,
    private readonly dataDir: string,
    private readonly log: Logger,
  ) {
    // A small spool gets small commits, or a single one would overshoot its limit.
    this.batchBytes = Math.min(BATCH_BYTES, spool.budget.walBytes / 3);
    this.obstacles = new Throttle((message) => {
      log.error(message);
      this.obstacleWasLogged = this.obstacle !== undefined;
    }, 1);
  }

  /** Takes a state that belongs to the event that is added next, or to none. */
  keep(state: TagState): void {
    this.states.set(state.epc, state);
    this.timer ??= setTimeout(() => this.commit(), COMMIT_AFTER_MS);
  }

  /** Takes an event. Throws, and takes nothing, if it cannot be written as JSON. */
  add(event: GatewayEvent): void {
    this.lines.add(event);
    this.count += 1;
    addCount(this.types, event.type, 1);
    this.timer ??= setTimeout(() => this.commit(), COMMIT_AFTER_MS);
    if (this.lines.length >= this.batchBytes) {
      this.cutBatch();
      if (this.uncommitted.length >= BATCHES_A_COMMIT) this.commit();
    }
  }

  /** Calls back after the commit of all the events so far. */
  whenStored(callback: () => void): void {
    if (this.lostWhileClosing > 0) return;
    if (this.count > 0 || this.uncommitted.length > 0) this.awaitingCommit.push(callback);
    else callback();
  }

  get hasRoom(): boolean {
    return this.obstacle === undefined || this.closing;
  }

  /** For when it has none. */
  whenThereIsRoom(next: () => void): void {
    this.waiter = next;
  }

  /** From now on nothing is held back, so that the readers' last lines get in. */
  beginClosing(): void {
    this.closing = true;
    this.wake();
  }

  /** Commits what is left. Returns how many events could not be stored. */
  close(): number {
    this.beginClosing();
    this.commit();
    clearTimeout(this.timer);
    this.timer = undefined;
    const lost = this.lostWhileClosing + countEvents(this.uncommitted.splice(0));
    this.lostWhileClosing = 0;
    this.states.clear();
    return lost;
  }

  private cutBatch(): void {
    if (this.count === 0) return;
    this.uncommitted.push({ count: this.count, types: this.types, bytes: this.lines.take() });
    this.count = 0;
    this.types = new Map();
  }

  commit(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.cutBatch();
    if (this.closing && this.obstacle !== undefined) this.boundLastLines();
    try {
      if (this.uncommitted.length + this.states.size > 0)
        this.spool.append(this.uncommitted, [...this.states.values()]);
      this.uncommitted = [];
      this.states.clear();
      for (const callback of this.awaitingCommit.splice(0)) callback();
      this.setObstacle(this.spool.makeRoom());
    } catch (error) {
      this.setObstacle(explainSpoolFault(this.dataDir, error));
    }
  }

  private boundLastLines(): void {
    for (const batch of this.uncommitted) this.bytesPastLimit += batch.bytes.length;
    if (this.bytesPastLimit <= LAST_LINES_BYTES) return;
    this.lostWhileClosing += countEvents(this.uncommitted.splice(0));
    this.awaitingCommit = [];
    this.states.clear();
  }

  private setObstacle(obstacle: string | undefined): void {
    const wasClear = this.obstacle === undefined;
    this.obstacle = obstacle;
    if (obstacle !== undefined) {
      if (wasClear) this.obstacles.report(() => `the readers are held back, because ${obstacle}`);
      this.timer = setTimeout(() => this.commit(), RETRY_MS);
      return;
    }
    if (this.obstacleWasLogged) this.log.info('the spool has room again, and the readers go on');
    this.obstacleWasLogged = false;
    this.wake();
  }

  private wake(): void {
    const waiter = this.waiter;
    this.waiter = undefined;
    waiter?.();
  }
}

function countEvents(batches: readonly NewBatch[]): number {
  return batches.reduce((sum, batch) => sum + batch.count, 0);
}
