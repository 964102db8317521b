import type { Logger } from '../../common/log.js';
import { Throttle } from '../../common/throttle.js';
import { explainSpoolFault } from './faults.js';
import type { SpoolFile } from './file.js';

/** Progress is stored this long after a delivery, so that many deliveries share one sync. */
const SAVE_AFTER_MS = 200;
const RETRY_AFTER_MS = 1000;
const QUIET_MS = 1000;
/** Less than this is not worth a write to give back. */
const SLACK_BYTES = 256 * 1024;
/** Bounds how long one step holds up the readers. */
const SHRINK_STEP_BYTES = 8 << 20;

/** Stores the outputs' progress, and gives free space back to the disk. When nothing moves, it writes nothing. */
export class Housekeeper {
  private timer: NodeJS.Timeout | undefined;
  private unsaved = false;
  private shrunk = false;
  private readonly faults: Throttle;

  constructor(
    private readonly file: SpoolFile,
    private readonly saveProgress: () => void,
    log: Logger,
  ) {
    this.faults = new Throttle(log.warn, 1);
  }

  saveSoon(): void {
    if (this.unsaved) return;
    this.unsaved = true;
    this.schedule(SAVE_AFTER_MS);
  }

  saveNow(): void {
    if (!this.unsaved) return;
    this.saveProgress();
    this.unsaved = false;
  }

  finish(): void {
    this.work();
    clearTimeout(this.timer);
  }

  private schedule(afterMs: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.work(), afterMs).unref();
  }

  private work(): void {
    try {
      const wasBusy = this.unsaved;
      this.saveNow();
      if (this.shrink()) this.schedule(0);
      else if (wasBusy) this.schedule(QUIET_MS);
      else this.emptyLog();
    } catch (error) {
      const cause = explainSpoolFault(this.file.dataDir, error);
      this.faults.report(() => `cannot record what was delivered, so a restart would send it again: ${cause}`);
      this.schedule(RETRY_AFTER_MS);
    }
  }

  /** Returns whether it did. Shrinking moves the pages in use, so it waits until they are the lesser part. */
  private shrink(): boolean {
    return this.file.use((store) => {
      const { usedBytes, freeBytes } = store.use();
      if (freeBytes < Math.max(SLACK_BYTES, usedBytes)) return false;
      store.shrink(Math.min(SHRINK_STEP_BYTES, 2 * this.file.budget.walBytes));
      this.shrunk = true;
      return true;
    });
  }

  private emptyLog(): void {
    if (this.shrunk || this.file.logBytes() > SLACK_BYTES) this.file.use((store) => store.emptyLog());
    this.shrunk = false;
  }
}
