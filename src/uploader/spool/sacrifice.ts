// When the spool is full: whose oldest events go? This only chooses.
import { covers } from '../type-filter.js';
import { type Cursor, claimsOf, freedThrough, NO_END } from './cursors.js';
import { overlaps, type Range } from './stretches.js';

/** A backlog that is less than this part of one that has to stay is not what fills the spool. */
const SMALLEST_SHARE = 1 / 20;

export interface Backlogged {
  cursor: Cursor;
  waiting: number;
}

/** An output, and how far its events may be dropped. */
export interface Sacrifice extends Range {
  cursor: Cursor;
}

/** The oldest first. It leaves out those whose events would stay on disk for the keepers anyway. */
export function possibleSacrifices(candidates: readonly Backlogged[], keepers: readonly Backlogged[]): Sacrifice[] {
  return candidates
    .filter(({ waiting }) => waiting > 0)
    .map(({ cursor }) => ({ cursor, after: freedThrough(cursor), through: firstShared(cursor, keepers) }))
    .filter(({ after, through }) => after < through)
    .sort((a, b) => a.after - b.after);
}

/** Spares an output that keeps up, when it is another that has filled the spool. */
export function isWorthDropping({ waiting }: Backlogged, keepers: readonly Backlogged[]): boolean {
  return keepers.every((keeper) => waiting >= SMALLEST_SHARE * keeper.waiting);
}

/** From where on a keeper waits for all that this output does, to the end of its backlog. */
function firstShared(cursor: Cursor, keepers: readonly Backlogged[]): number {
  const last = claimsOf(cursor).at(-1);
  if (!last) return 0;
  const shared = keepers
    .flatMap((keeper) => claimsOf(keeper.cursor))
    .filter((claim) => overlaps(claim, last) && claim.through >= last.through && covers(claim.types, last.types));
  return Math.min(NO_END, last.through, ...shared.map(({ after }) => Math.max(after, last.after)));
}
