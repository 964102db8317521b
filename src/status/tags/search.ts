import { setImmediate as nextTurn } from 'node:timers/promises';
import { decodeEpc } from '../../epc/decode.js';
import type { TagView } from '../../listener/stages/presence/findings.js';
import type { Tag, TagPage } from '../model.js';
import { Ranking, type TagOrder } from './ranking.js';

/** A search gives way to the readers after this many tags. */
const TAGS_A_TURN = 1000;

export interface TagTable {
  readonly size: number;
  epcs(): Iterable<string>;
  describe(epc: string, now: number): TagView | undefined;
}

export interface TagFilter {
  /** Text in the EPC, zone, reader or GS1 identity. */
  search: string;
  zone?: string;
  epc?: string;
}

export interface TagQuery extends TagFilter {
  sort?: TagOrder;
  offset: number;
  limit: number;
}

/** The tags that pass the filter, a few at a time and in the order in which they came. */
export async function* searchTags(table: TagTable, { search, zone, epc }: TagFilter): AsyncGenerator<TagView[]> {
  const text = search.trim().toUpperCase();
  const passes = (tag: TagView): boolean =>
    (zone === undefined || tag.zone === zone) && (text === '' || mentions(tag, text));
  // One moment for the whole search, so that the tags' ages can be compared.
  const now = performance.now();
  let found: TagView[] = [];
  let looked = 0;
  // Tags keep coming while we look, and the search has to end.
  const most = table.size;
  for (const candidate of epc === undefined ? table.epcs() : [epc]) {
    const tag = table.describe(candidate, now);
    if (tag && passes(tag)) found.push(tag);
    if (++looked >= most) break;
    if (looked % TAGS_A_TURN !== 0) continue;
    yield found;
    found = [];
    await nextTurn();
  }
  yield found;
}

export async function pageOfTags(table: TagTable, query: TagQuery): Promise<TagPage> {
  const publish = publisher();
  const { total, tags } = await (query.sort ? sortedPage(table, query, query.sort) : unsortedPage(table, query));
  return { total, tags: tags.map(publish) };
}

/** For the tags of a search that begins now. */
export function publisher(): (tag: TagView) => Tag {
  const now = Date.now();
  return ({ ageMs, ...tag }) => {
    const gs1 = decodeEpc(tag.epc);
    return { ...tag, lastSeen: new Date(now - ageMs).toISOString(), gs1: gs1 && { ...gs1 } };
  };
}

interface Page {
  total: number;
  tags: TagView[];
}

async function unsortedPage(table: TagTable, { offset, limit, ...filter }: TagQuery): Promise<Page> {
  const isUnfiltered = filter.search === '' && filter.zone === undefined && filter.epc === undefined;
  const tags: TagView[] = [];
  let total = 0;
  for await (const found of searchTags(table, filter)) {
    tags.push(...found.slice(Math.max(0, offset - total)).slice(0, limit - tags.length));
    total += found.length;
    if (isUnfiltered && tags.length === limit) return { total: table.size, tags };
  }
  return { total, tags };
}

async function sortedPage(table: TagTable, { offset, limit, ...filter }: TagQuery, order: TagOrder): Promise<Page> {
  const ranking = new Ranking(order, offset + limit);
  let total = 0;
  for await (const found of searchTags(table, filter)) {
    ranking.add(found);
    total += found.length;
  }
  return { total, tags: ranking.tags.slice(offset) };
}

function mentions({ epc, zone, reader }: TagView, wanted: string): boolean {
  const holds = (text: string | undefined): boolean => text?.toUpperCase().includes(wanted) === true;
  if (epc.includes(wanted) || holds(zone) || holds(reader)) return true;
  const gs1 = decodeEpc(epc);
  return holds(gs1?.elementString) || holds(gs1?.uri);
}
