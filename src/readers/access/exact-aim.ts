import type { EpcAim, ListedTag } from './tag-access.js';

/**
 * An aim that fits no tag of the field with another EPC than this one's, if there is such an aim. The EPC alone also
 * fits a longer one that starts alike, and a shorter one whose old end is still in its memory.
 */
export function exactAim({ epc, pc }: ListedTag, field: readonly ListedTag[]): EpcAim | undefined {
  if (epc === '') return undefined;
  // Captures show selections by the EPC alone, so that form is kept wherever it will do.
  if (!field.some((other) => startsAlike(other.epc, epc))) return { epc };
  return pc === undefined ? undefined : { epc, pc };
}

/** An aim that fits this tag alone. Of two with one EPC, there is no knowing which would answer. */
export function soleAim(tag: ListedTag, field: readonly ListedTag[]): EpcAim | undefined {
  const hasTwin = field.some((other) => other !== tag && other.epc === tag.epc);
  return hasTwin ? undefined : exactAim(tag, field);
}

function startsAlike(one: string, other: string): boolean {
  return one !== other && (one.startsWith(other) || other.startsWith(one));
}
