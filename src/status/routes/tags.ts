import { Readable } from 'node:stream';
import { z } from 'zod';
import { csvLine } from '../../common/csv.js';
import { tagsModel } from '../model.js';
import { TAG_ORDERS } from '../tags/ranking.js';
import { pageOfTags, publisher, searchTags, type TagFilter, type TagTable } from '../tags/search.js';
import { HttpError, route } from './route.js';

/** A sort holds every tag up to the end of its page. */
const MOST_SORTED = 5000;

export const TAGS_ROUTE = route({
  method: 'GET',
  path: '/api/tags',
  summary: 'The tags that are present or, without presence, were read in the last 10 s.',
  input: z.object({
    search: z.string().max(200).default('').describe('Text in the EPC, zone, reader or GS1 identity.'),
    zone: z.string().optional().describe('Only the tags in exactly this zone.'),
    epc: z.string().toUpperCase().optional().describe('Only this tag.'),
    sort: z.enum(TAG_ORDERS).optional().describe('A minus turns it round. Default: as they came.'),
    offset: z.coerce.number().int().min(0).default(0),
    limit: z.coerce.number().int().min(1).max(1000).default(100),
    format: z.enum(['json', 'csv']).default('json').describe('CSV has all that match, as they came.'),
  }),
  output: tagsModel,
  handle({ format, ...query }, { tags }, reply) {
    if (format === 'csv') {
      reply.type('text/csv; charset=utf-8').header('content-disposition', 'attachment; filename="tags.csv"');
      return Readable.from(csvOfTags(tags(), query), { objectMode: false });
    }
    if (query.sort && query.offset + query.limit > MOST_SORTED)
      throw new HttpError(400, `a sorted list ends after ${MOST_SORTED} tags: narrow it down, or take the CSV`);
    return pageOfTags(tags(), query);
  },
});

async function* csvOfTags(table: TagTable, filter: TagFilter): AsyncGenerator<string> {
  yield csvLine(['epc', 'zone', 'reader', 'antenna', 'rssi', 'lastSeen', 'gs1']);
  const publish = publisher();
  for await (const found of searchTags(table, filter)) {
    const lines = found.map(publish).map(({ epc, zone, reader, antenna, rssi, lastSeen, gs1 }) => {
      return csvLine([epc, zone, reader, antenna, rssi, lastSeen, gs1?.elementString ?? gs1?.uri]);
    });
    if (lines.length > 0) yield lines.join('');
  }
}
