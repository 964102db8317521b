import { csvLine } from '../../common/csv.js';
import type { JsonObject } from '../../common/values.js';
import { cellsOf, EVENT_COLUMNS, REST_COLUMN } from '../../events/columns.js';

export const EVENT_CSV_HEADER = csvLine([...EVENT_COLUMNS, REST_COLUMN]);

export function eventCsvLine(event: JsonObject): string {
  return csvLine(cellsOf(event));
}
