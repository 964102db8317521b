export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/**
 * As many objects as there are lines, or undefined: an object that is spread over lines shows in the count.
 * A single call of the parser takes half the time of one for each line.
 */
export function parseJsonObjects(lines: string): JsonObject[] | undefined {
  // The line feeds stay, so that no string can run on into the next line.
  const joined = lines.replaceAll('\n', ',\n');
  const lineCount = 1 + joined.length - lines.length;
  try {
    const values: unknown[] = JSON.parse(`[${joined}]`);
    return values.length === lineCount && values.every(isObject) ? values : undefined;
  } catch {
    return undefined;
  }
}

export function parseJsonObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
