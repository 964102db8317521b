const NAMING_COLUMNS = ['name', 'title', 'description'];

/** What to call an item: a column that is meant for that, or else the first that has text. */
export function itemName(item: unknown): string | undefined {
  if (typeof item !== 'object' || item === null) return undefined;
  const cells = item as Record<string, unknown>;
  const candidates = [...NAMING_COLUMNS.map((column) => cells[column]), ...Object.values(cells)];
  return candidates.find((cell): cell is string => typeof cell === 'string' && cell !== '');
}
