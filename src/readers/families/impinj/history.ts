import { crc32 } from 'node:zlib';

const LINES_A_GENERATION = 50_000;

/** Knows the lines of earlier connections again, for a reader that replays its buffer to each new one. */
export class History {
  private older = new Set<number>();
  private newer = new Set<number>();
  private newestStamp = 0;
  private replayEnd = 0;

  beginConnection(): void {
    this.replayEnd = this.newestStamp;
  }

  /** Remembers the line if it is new. Only old lines are looked up, so a clash of checksums cannot cost a live read. */
  isRepeat(line: string, stamp: number | undefined): boolean {
    if (stamp === undefined) return false;
    const checksum = crc32(line);
    if (stamp > this.replayEnd) this.replayEnd = 0;
    else if (this.newer.has(checksum) || this.older.has(checksum)) return true;
    this.newestStamp = stamp;
    if (this.newer.size >= LINES_A_GENERATION) [this.older, this.newer] = [this.newer, new Set()];
    this.newer.add(checksum);
    return false;
  }
}
