import { unescapePart } from '../characters.js';
import { demand } from '../field.js';
import type { Gs1 } from '../gs1.js';

/** Starts a result from the filter and the URIs' common part: the escaped fields, joined by dots. */
export type UriWriter = (filter: number | undefined, body: string) => Gs1;

/** What a pure identity URI calls a scheme: `sgtin` for `SGTIN-96`. */
export function pureName(scheme: string): string {
  return scheme.slice(0, scheme.indexOf('-')).toLowerCase();
}

/** One value for each name. Only the last may hold dots. */
export function splitUriBody(body: string, names: string[]): string[] {
  const values = body.split('.');
  demand(
    values.length >= names.length,
    { name: 'identity', text: body },
    `has to be ${names.join(', ')}, with dots between`,
  );
  const last = values.splice(names.length - 1).join('.');
  return [...values, last].map(unescapePart);
}

export function uriWriter(scheme: string): UriWriter {
  const uriStart = `urn:epc:id:${pureName(scheme)}:`;
  const tagUriStart = `urn:epc:tag:${scheme.toLowerCase()}:`;
  return (filter, body) => {
    const uri = uriStart + body;
    if (filter === undefined) return { scheme, uri, tagUri: tagUriStart + body };
    return { scheme, uri, tagUri: `${tagUriStart}${filter}.${body}`, filter };
  };
}
