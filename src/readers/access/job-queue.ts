import { formatDuration } from '../../common/time.js';
import { latch, within } from '../../common/wait.js';
import { asAccessError } from './explain.js';
import { AccessError, JOB_MS, type Outcome, TURN_MS } from './jobs.js';
import type { Radio, TagAccess } from './tag-access.js';

const MOST_JOBS = 16;

/** Gives one job at a time the radio of one connection, and gives it back to reading whatever happens. */
export class JobQueue {
  private last: Promise<unknown> = Promise.resolve();
  private size = 0;

  /** Once `stopped` aborts, no further operation starts. */
  constructor(
    private readonly access: TagAccess,
    private readonly stopped: AbortSignal,
  ) {}

  async run<Result>(job: (radio: Radio) => Promise<Result>): Promise<Outcome<Result>> {
    const busy = new AccessError('busy', 'this reader is busy with other tags: try again in a moment');
    if (this.size >= MOST_JOBS) return { failure: busy.failure };
    const before = this.last.then(() => true);
    const done = latch();
    this.last = before.then(() => done.promise);
    this.size += 1;
    try {
      if (!(await within(TURN_MS, before))) throw busy;
      return { result: await this.withRadio(job) };
    } catch (error) {
      return { failure: asAccessError(error).failure };
    } finally {
      this.size -= 1;
      done.open();
    }
  }

  private async withRadio<Result>(job: (radio: Radio) => Promise<Result>): Promise<Result> {
    this.checkNotStopped();
    try {
      await this.access.take();
      return await job(this.boundedUntil(performance.now() + JOB_MS));
    } finally {
      // The driver ends its connection over this, and what became of the tag still has to be told.
      await this.access.giveBack().catch(() => {});
    }
  }

  private boundedUntil(deadline: number): Radio {
    const { access } = this;
    const bounded = async <Result>(operate: () => Promise<Result>): Promise<Result> => {
      this.checkNotStopped();
      if (performance.now() < deadline) return operate();
      const advice = 'move the tag closer, and take other tags away';
      throw new AccessError('tooFar', `this took over ${formatDuration(JOB_MS)}: ${advice}`);
    };
    return {
      list: () => bounded(() => access.list()),
      read: (operation) => bounded(() => access.read(operation)),
      write: (operation) => bounded(() => access.write(operation)),
      lock: (operation) => bounded(() => access.lock(operation)),
    };
  }

  private checkNotStopped(): void {
    if (this.stopped.aborted) throw new AccessError('reader', 'the reader was paused or stopped meanwhile');
  }
}
