export const MEMORY_MS = 20_000;
/** A side's burst is the most weight that it has had in about this long, so that a long stay does not outweigh a pass. */
export const BURST_MS = 5000;

/** What one side of the door has heard. Its sums fade with time. */
export class Side {
  reads = 0;
  weight = 0;
  /** Whether the other side has at any time been no stronger. A tag comes only from a side that has had it. */
  hasLed = false;
  overheard = 0;
  recent = 0;
  burst = 0;
  /** The mean time of its reads, by weight. */
  middleAt = 0;
  /** The weight of the pairs in which this side's read came second. */
  second = 0;
  /** In dB: the most that an antenna of this side has gained. */
  rise = 0;
  /** In dBm: how well it usually heard the tag while that was on this side. */
  usual = Number.NEGATIVE_INFINITY;
  /** At 1, it has the tag. */
  hold = 0;

  constructor(
    readonly zone: string,
    public readAt: number,
  ) {}

  add(weight: number, at: number, isOverheard: boolean): void {
    this.weight += weight;
    this.middleAt += ((at - this.middleAt) * weight) / this.weight;
    if (isOverheard) this.overheard += weight;
  }

  addRecent(weight: number): void {
    this.recent += weight;
    this.burst = Math.max(this.burst, this.recent);
  }

  fade(elapsedMs: number): void {
    const kept = Math.exp(-elapsedMs / MEMORY_MS);
    this.weight *= kept;
    this.overheard *= kept;
    this.burst *= kept;
    this.rise *= kept;
    this.second *= kept * kept;
    this.recent *= Math.exp(-elapsedMs / BURST_MS);
  }
}
