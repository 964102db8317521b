import { setImmediate as nextTurn } from 'node:timers/promises';
import { decodeEpc } from '../epc/decode.js';
import type { TagView } from '../listener/stages/presence/findings.js';
import type { TagPage } from './model.js';

/** A search gives way to the readers after this many tags. */
const TAGS_A_TURN = 1000;

export interface TagTable {
  readonly size: number;
  epcs(): Iterable<string>;
  describe(epc: string, now: number): TagView | undefined;
}

/** The tags whose EPC, zone, reader or GS1 identity holds the text, a few at a time and in a steady order. */
export async function* searchTags(table: TagTable, text: string): AsyncGenerator<TagView[]> {
  const wanted = text.trim().toUpperCase();
  let found: TagView[] = [];
  let looked = 0;
  // Tags keep coming while we look, and the search has to end.
  const most = table.size;
  for (const epc of table.epcs()) {
    const tag = table.describe(epc, performance.now());
    if (tag && (wanted === '' || matches(tag, wanted))) found.push(tag);
    if (++looked >= most) break;
    if (looked % TAGS_A_TURN !== 0) continue;
    yield found;
    found = [];
    await nextTurn();
  }
  yield found;
}

export async function pageOfTags(table: TagTable, text: string, offset: number, limit: number): Promise<TagPage> {
  const tags: TagView[] = [];
  let total = 0;
  for await (const found of searchTags(table, text)) {
    tags.push(...found.slice(Math.max(0, offset - total)).slice(0, limit - tags.length));
    total += found.length;
    if (text === '' && tags.length === limit) return { total: table.size, tags: tags.map(publish) };
  }
  return { total, tags: tags.map(publish) };
}

export function publish({ ageMs, ...tag }: TagView): TagPage['tags'][number] {
  const gs1 = decodeEpc(tag.epc);
  return { ...tag, lastSeen: new Date(Date.now() - ageMs).toISOString(), gs1: gs1 && { ...gs1 } };
}

function matches({ epc, zone, reader }: TagView, wanted: string): boolean {
  const holds = (text: string | undefined): boolean => text?.toUpperCase().includes(wanted) === true;
  if (epc.includes(wanted) || holds(zone) || holds(reader)) return true;
  const gs1 = decodeEpc(epc);
  return holds(gs1?.elementString) || holds(gs1?.uri);
}
