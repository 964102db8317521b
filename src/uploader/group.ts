import type { TagState } from '../events/tag-state.js';
import type { NewBatch } from './spool/batches.js';
import { packEventsAside } from './spool/format.js';

/** Events and the states that they tell of, which are committed together or not at all. */
export class Group {
  readonly batches: NewBatch[] = [];
  /** The latest for each tag. */
  readonly states = new Map<string, TagState>();
  readonly awaitingSync: Array<() => void> = [];
  /** Before compression. */
  bytes = 0;
  private readonly packing: Array<Promise<void>> = [];

  get count(): number {
    return this.batches.reduce((sum, batch) => sum + batch.count, 0);
  }

  /** Starts to compress it, on another thread. A batch that is not done by its commit is compressed then. */
  add(batch: NewBatch): void {
    this.batches.push(batch);
    this.bytes += batch.bytes.length;
    const keep = (body: Buffer): void => {
      batch.body = body;
    };
    this.packing.push(packEventsAside(batch.bytes).then(keep, () => {}));
  }

  async untilPacked(): Promise<void> {
    await Promise.all(this.packing);
  }
}
