import { z } from 'zod';
import { claimId } from '../config/entries.js';
import type { PlannedOutput } from '../uploader/config.js';
import { marksOf, targetOf } from '../uploader/marks.js';
import type { OutputKind } from '../uploader/outputs/output.js';
import { ALL_BUT_READS } from '../uploader/type-filter.js';
import type { HistoryOptions } from './config.js';
import { ANSWER_MS } from './process.js';
import { budgetFor } from './trimmer.js';

const KIND = 'history';
/** So that a second's events share one sync. */
const GATHER_MS = 1000;
const BATCH_BYTES = 512_000;

export type HistoryKind = OutputKind<z.ZodType<PlannedOutput['options'] & HistoryOptions>>;

/** No config can name it as a type of output, so it needs neither a schema nor a preview. */
export function historyKind(open: HistoryKind['open']): HistoryKind {
  return { type: KIND, schemes: [], options: () => z.never(), open, preview: async () => [] };
}

/** History as one more output beside the others. */
export function planOf(kind: HistoryKind, options: HistoryOptions, others: readonly PlannedOutput[]): PlannedOutput {
  const maxSize = Math.min(BATCH_BYTES, budgetFor(options.maxSize).logBytes);
  return {
    kind,
    options: { ...options, batch: { maxEvents: 5000, maxSize, maxWait: GATHER_MS }, timeout: 2 * ANSWER_MS },
    identity: {
      id: claimId(KIND, new Set(others.map(({ identity }) => identity.id))),
      kind: KIND,
      target: targetOf(KIND),
      marks: marksOf(KIND, {}),
      types: options.types ?? ALL_BUT_READS,
      whenFull: 'dropOldest',
      isExpendable: true,
    },
  };
}
