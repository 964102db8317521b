import { addBatches, addCount, readBatchAfter, type StoredBatch, type TypeCounts } from './batches.js';
import type { Store } from './store.js';

const BATCHES_TO_MERGE = 32;
/** A batch of this size compresses well enough to be left alone. */
const LARGE_ENOUGH_BYTES = 32 * 1024;

/**
 * At a few reads a second, each commit is a batch of one event, which takes five times the space that it would
 * among others. So when such batches are not being delivered, they are merged.
 */
export class Compactor {
  /** The batches up to here are as they will stay. */
  private settled = 0;
  private smallBatches = 0;

  /** Batches must not be merged across this point. */
  startAfter(position: number): void {
    this.settled = position;
    this.smallBatches = 0;
  }

  /** Called in the transaction that added the batches. `delivered` gives the position of the slowest output. */
  consider(store: Store, added: readonly StoredBatch[], delivered: () => number): void {
    for (const batch of added) {
      if (batch.bytes.length >= LARGE_ENOUGH_BYTES / 4) this.startAfter(batch.position);
      else this.smallBatches += 1;
    }
    if (this.smallBatches < BATCHES_TO_MERGE) return;
    this.smallBatches = 0;
    const run = unbrokenRun(store, Math.max(this.settled, delivered()));
    const last = run.at(-1);
    if (!last || run.length < BATCHES_TO_MERGE / 2) return;

    const count = run.reduce((sum, batch) => sum + batch.count, 0);
    const after = last.position - count;
    const types: TypeCounts = new Map();
    for (const [type, events] of run.flatMap((batch) => [...batch.types])) addCount(types, type, events);
    const merged = { count, types, bytes: Buffer.concat(run.map(({ bytes }) => bytes)) };
    const storedAt = store.storedAtAfter(after);
    store.deleteBatches(after, last.position);
    addBatches(store, after, [merged], storedAt);
    if (merged.bytes.length >= LARGE_ENOUGH_BYTES) this.startAfter(last.position);
  }
}

/** The newest batches after a position that have no hole between them. */
function unbrokenRun(store: Store, position: number): StoredBatch[] {
  let run: StoredBatch[] = [];
  for (let batch = readBatchAfter(store, position); batch; batch = readBatchAfter(store, batch.position)) {
    if (run.at(-1)?.position !== batch.position - batch.count) run = [];
    run.push(batch);
  }
  return run;
}
