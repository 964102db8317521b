import type { JsonObject } from '../common/values.js';

/** In a table, the usual fields have a column each, and all the others are JSON in the last. */
export const EVENT_COLUMNS: readonly string[] = [
  ...['id', 'type', 'time', 'gateway', 'reader', 'epc', 'antenna', 'rssi', 'count', 'tid'],
  ...['zone', 'from', 'portal', 'direction'],
];
export const REST_COLUMN = 'more';

/** A value for each of the columns, and one for the rest. */
export function cellsOf(event: JsonObject, columns = EVENT_COLUMNS): unknown[] {
  const rest = Object.entries(event).filter(([key]) => !columns.includes(key));
  const cells = columns.map((column) => (Object.hasOwn(event, column) ? event[column] : undefined));
  return [...cells, rest.length > 0 ? Object.fromEntries(rest) : undefined];
}
