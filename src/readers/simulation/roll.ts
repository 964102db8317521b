import { SimulatedTag, type TagSettings } from './tag.js';

/** A label stays this long after its last write, which leaves time to read it back. */
const LINGER_MS = 1500;
const GAP_MS = 300;

/** New labels, which share one EPC and differ in their TIDs, whose serials count up. */
export function blankTags(count: number, { serial = 1, ...settings }: TagSettings = {}): SimulatedTag[] {
  return Array.from({ length: count }, (_, index) => new SimulatedTag({ ...settings, serial: serial + index }));
}

/** Labels that come one after another, as from someone who takes each away once it has been written. */
export class Roll {
  private index = 0;
  private lastWrite = { words: 0, atMs: Number.POSITIVE_INFINITY };

  constructor(
    readonly labels: readonly SimulatedTag[],
    private readonly now = (): number => performance.now(),
  ) {}

  get tags(): SimulatedTag[] {
    const label = this.labels[this.index];
    if (!label) return [];
    if (label.wordsWritten > this.lastWrite.words) this.lastWrite = { words: label.wordsWritten, atMs: this.now() };
    const idleMs = this.now() - this.lastWrite.atMs;
    if (idleMs < LINGER_MS) return [label];
    if (idleMs >= LINGER_MS + GAP_MS) {
      this.index += 1;
      this.lastWrite = { words: 0, atMs: Number.POSITIVE_INFINITY };
    }
    return [];
  }
}
