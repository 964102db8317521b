import { UsageError } from '../common/errors.js';
import { BitWriter } from './bit-writer.js';
import { demand } from './field.js';
import { GTIN } from './keys.js';
import { type Parsed, parseGtin, parseText } from './parse.js';
import type { Identity, Scheme } from './scheme.js';
import { MAX_HEX_DIGITS, SCHEMES } from './schemes.js';

/** What a tag URI says, and the other forms do not. */
export interface EncodeOptions {
  /** Such as `SGTIN-198` or `SGTIN+`. Default: the smallest classic scheme for the key. */
  scheme?: string;
  /** Default: 1 (an item for the point of sale) for a GTIN, and otherwise 0. */
  filter?: number;
  /** The digits in the GS1 Company Prefix. A classic scheme needs it, unless a URI shows it. */
  prefixLength?: number;
}

const POINT_OF_SALE = 1;

/**
 * The EPC, in hex, of a tag URI, a pure identity URI, a Digital Link, or a GTIN and serial.
 * What cannot be encoded exactly throws an error that says why.
 */
export function encodeEpc(value: string | { gtin: string; serial: string }, options: EncodeOptions = {}): string {
  const parsed = parse(value);
  const scheme = chooseScheme(parsed, options.scheme);
  const { identity } = parsed;
  identity.filter = agreed('filter', identity.filter, options.filter);
  identity.prefixLength = agreed('prefix length', identity.prefixLength, options.prefixLength);
  if (scheme.keyType === GTIN) identity.filter ??= POINT_OF_SALE;
  identity.serial ||= scheme.keyType?.absentSerial ?? '';
  try {
    return encodeAs(scheme, identity);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(`for ${scheme.name}, ${error.message}${otherWays(scheme, identity)}`);
  }
}

function parse(value: Parameters<typeof encodeEpc>[0]): Parsed {
  if (typeof value === 'string') return parseText(value.trim());
  // A number may have lost its leading zeros, or its last digits.
  if (typeof value?.gtin === 'string' && typeof value.serial === 'string') return parseGtin(value.gtin, value.serial);
  throw new TypeError('encodeEpc takes a URI, or { gtin, serial } with both as strings');
}

function agreed<Value>(name: string, inUri: Value | undefined, asked: Value | undefined): Value | undefined {
  const isAgreed = inUri === undefined || asked === undefined || inUri === asked;
  demand(isAgreed, { name, text: String(asked) }, `contradicts the URI, which says ${inUri}. Leave it out`);
  return inUri ?? asked;
}

function schemesLike(scheme: Scheme): Scheme[] {
  return scheme.keyType ? SCHEMES.filter(({ keyType }) => keyType === scheme.keyType) : [scheme];
}

function chooseScheme({ scheme, namesScheme }: Parsed, name: string | undefined): Scheme {
  if (name === undefined) return scheme;
  const choices = schemesLike(scheme);
  const chosen = choices.find((each) => each.name.toLowerCase() === name.toLowerCase());
  const names = choices.map((each) => each.name).join(', ');
  demand(chosen !== undefined, { name: 'scheme', text: name }, `is not one for this identity. Choose from ${names}`);
  if (namesScheme) agreed('scheme', scheme.name, chosen.name);
  return chosen;
}

function encodeAs(scheme: Scheme, identity: Identity): string {
  if (identity.date && !scheme.isDated) throw new UsageError(`the link may have no date (${identity.date.ai})`);
  const bits = new BitWriter();
  bits.write(scheme.header, 8);
  scheme.encode(bits, identity);
  const hex = bits.toHex();
  if (hex.length <= MAX_HEX_DIGITS) return hex;
  throw new UsageError(`this takes ${bits.length} bits, and no tag holds more than ${4 * MAX_HEX_DIGITS}`);
}

/** Names the schemes that would do. Those with a hostname hold no more than their "+" twins. */
function otherWays(refusing: Scheme, identity: Identity): string {
  const ways = schemesLike(refusing).flatMap((scheme) => {
    try {
      return scheme.name.endsWith('++') ? [] : [`${scheme.name} (${4 * encodeAs(scheme, identity).length} bits)`];
    } catch {
      return [];
    }
  });
  return ways.length > 0 ? `. As it is, it fits the scheme ${ways.join(' or ')}` : '';
}
