import { isObject } from '../../../common/values.js';
import type { JsonReport } from '../../wire/json-reports.js';
import { decodeImpinjEvent } from '../impinj/codec.js';
import { decodeZebraEvent } from './zebra.js';

export interface Post {
  reports: JsonReport[];
  /** How many of its values were events of neither make. */
  unknown: number;
}

/** Decodes a POST's body: one event, an array of them, or several back to back. Undefined if it is not JSON. */
export function decodePost(body: string): Post | undefined {
  const values = parse(body.trim() || '[]') ?? parse(`[${withCommas(body)}]`);
  if (!values) return undefined;
  const reports = values.flatMap(
    (value) => (isObject(value) && (decodeImpinjEvent(value) ?? decodeZebraEvent(value))) || [],
  );
  return { reports, unknown: values.length - reports.length };
}

function parse(json: string): unknown[] | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return Array.isArray(value) ? value : [value];
  } catch {
    return undefined;
  }
}

/** Puts a comma wherever one object ends and the next begins, outside strings. */
function withCommas(text: string): string {
  const pieces: string[] = [];
  let [start, depth, isInString] = [0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (isInString && character === '\\') at += 1;
    else if (character === '"') isInString = !isInString;
    else if (!isInString && character === '{') depth += 1;
    else if (!isInString && character === '}' && --depth === 0) {
      pieces.push(text.slice(start, at + 1));
      start = at + 1;
    }
  }
  return pieces.join() + text.slice(start);
}
