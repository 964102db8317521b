// What is meant for an output changes along the spool: its types were edited, it was away, or some events were dropped
// for it alone. So the way ahead of a cursor is cut into stretches, each under one rule. All of this is pure.
import type { TypeList } from '../type-filter.js';

/** Events that an output will not get, and has yet to be told of. */
export interface Loss {
  id: string;
  time: string;
  reason: string;
  lost: number;
}

/** The events that are numbered above `after`, up to and including `through`. */
export interface Range {
  after: number;
  through: number;
}

export interface Stretch extends Range {
  /** Those that the output is to get. With none, the stretch holds nothing back from deletion. */
  types: TypeList;
  loss?: Loss;
}

export function isClaim({ types }: Stretch): boolean {
  return types.length > 0;
}

export function overlaps(a: Range, b: Range): boolean {
  return a.after < b.through && b.after < a.through;
}

/** The parts of the stretches that lie in a range. */
export function clip(stretches: readonly Stretch[], range: Range): Stretch[] {
  return stretches
    .map((stretch) => ({
      ...stretch,
      after: Math.max(stretch.after, range.after),
      through: Math.min(stretch.through, range.through),
    }))
    .filter(({ after, through }) => after < through);
}

/** Cuts claims in two at these positions. */
export function cutClaims(stretches: readonly Stretch[], positions: readonly number[]): Stretch[] {
  return stretches.flatMap((stretch) => {
    if (!isClaim(stretch)) return stretch;
    const inside = positions.filter((position) => position > stretch.after && position < stretch.through);
    return rangesBetween([stretch.after, ...inside, stretch.through]).map((range) => ({ ...stretch, ...range }));
  });
}

/** Joins neighbours that are under the same rule, where they meet above `from`. */
export function joinAlike(stretches: readonly Stretch[], from = 0): Stretch[] {
  const joined: Stretch[] = [];
  for (const stretch of stretches) {
    const last = joined.at(-1);
    const isAlike = last?.types.join() === stretch.types.join() && last.loss?.reason === stretch.loss?.reason;
    if (!isAlike || stretch.after <= from) {
      joined.push({ ...stretch });
      continue;
    }
    last.through = stretch.through;
    if (last.loss && stretch.loss) last.loss = { ...last.loss, lost: last.loss.lost + stretch.loss.lost };
  }
  return joined;
}

/** One way that has all the events of two. `untold` counts the losses that it has no place left for. */
export function unite(a: readonly Stretch[], b: readonly Stretch[]): { stretches: Stretch[]; untold: number } {
  const both = [...a, ...b];
  const pieces = rangesBetween(both.flatMap(({ after, through }) => [after, through])).map((range): Stretch => {
    const types = clip(both, range).flatMap((stretch) => stretch.types);
    return { ...range, types: [...new Set(types)].sort() };
  });
  let untold = 0;
  for (const { loss, ...range } of both) {
    if (!loss) continue;
    const place = pieces.findLast((piece) => overlaps(piece, range) && !isClaim(piece));
    if (place) place.loss = { ...loss, lost: loss.lost + (place.loss?.lost ?? 0) };
    else untold += loss.lost;
  }
  return { stretches: joinAlike(pieces), untold };
}

function rangesBetween(positions: readonly number[]): Range[] {
  const sorted = [...new Set(positions)].sort((a, b) => a - b);
  return sorted.slice(1).map((through, index) => ({ after: sorted[index] as number, through }));
}
