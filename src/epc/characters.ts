import { demand } from './field.js';

/** GS1's 82 characters for serials and the like. */
export const SET_82 = /^[!"%-?A-Z_a-z]+$/;
/** GS1's 39 characters for component and part identifiers. */
export const SET_39 = /^[#/0-9A-Z-]+$/;

function percentEscaper(reserved: RegExp): (text: string) => string {
  const everyReserved = new RegExp(reserved, 'g');
  const toPercent = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  // Most values need no escape, and a test is much cheaper than a replace.
  return (text) => (reserved.test(text) ? text.replace(everyReserved, toPercent) : text);
}

export const escapeForUrn = percentEscaper(/["#%&/<>?]/);
/** Stricter than encodeURIComponent: a Digital Link escapes `!'()*` too. */
export const escapeForLink = percentEscaper(/[^\w.-]/);

export function unescapePart(text: string): string {
  demand(!/%(?![0-9a-f]{2})/i.test(text), { name: 'field', text }, 'has a % that starts no escape. Write it as %25');
  return text.replace(/%../g, (escaped) => String.fromCharCode(Number.parseInt(escaped.slice(1), 16)));
}
