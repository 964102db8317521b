const KEPT = 15;
/** Fewer say nothing of the disk: the first syncs of a start compete with all else that starts. */
const FEWEST = 5;
/** A sync that has been under way for this long counts, however quick the others were. */
const STUCK_MS = 5000;

/** How long the latest syncs took. */
export class SyncTimes {
  private readonly latest: number[] = [];
  private startedAt: number | undefined;

  async measure(sync: Promise<void>): Promise<void> {
    const startedAt = performance.now();
    this.startedAt = startedAt;
    try {
      await sync;
      if (this.latest.push(performance.now() - startedAt) > KEPT) this.latest.shift();
    } finally {
      this.startedAt = undefined;
    }
  }

  /** Their median, in milliseconds. */
  get usual(): number | undefined {
    const underWay = this.startedAt === undefined ? 0 : performance.now() - this.startedAt;
    if (underWay >= STUCK_MS) return underWay;
    if (this.latest.length < FEWEST) return undefined;
    return this.latest.toSorted((a, b) => a - b)[this.latest.length >> 1];
  }
}
