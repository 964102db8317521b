// Reads the forms in which an identity is given.
import { UsageError } from '../common/errors.js';
import { unescapePart } from './characters.js';
import { pureName } from './classic/uris.js';
import { demand, demandDigits, quote } from './field.js';
import { checkKey, GTIN, type KeyType } from './keys.js';
import { isDateAi } from './plus/date.js';
import type { Identity, Scheme } from './scheme.js';
import { CLASSIC_SCHEMES } from './schemes.js';

export interface Parsed {
  identity: Identity;
  /** The scheme that the text names, or else the smallest for its key. */
  scheme: Scheme;
  namesScheme?: boolean;
}

const EPC_URI = /^urn:epc:(tag|id):([^:]*):(.*)$/is;
/** Not `URL`, which would take a serial of dots for a step in the path. */
const LINK = /^https?:\/\/([^?#]*?)\/?(?:\?([^#]*))?(?:#.*)?$/is;
const GTIN_LENGTHS = [8, 12, 13, 14];

export function parseText(text: string): Parsed {
  const [, kind, name = '', body = ''] = EPC_URI.exec(text) ?? [];
  if (kind !== undefined) {
    const parseUri = kind.toLowerCase() === 'tag' ? parseTagUri : parsePureUri;
    return parseUri(name.toLowerCase(), body);
  }
  const [, path, query = ''] = LINK.exec(text) ?? [];
  if (path !== undefined) return parseLink(path.split('/'), new URLSearchParams(query));
  const examples = 'urn:epc:tag:sgtin-96:1.4012345.067890.42 or https://id.gs1.org/01/04012345678901/21/42';
  throw new UsageError(`${quote(text)} is no EPC URI and no Digital Link. Those look like ${examples}`);
}

export function parseGtin(gtin: string, serial: string): Parsed {
  return { scheme: smallestScheme(GTIN), identity: { key: fullGtin(gtin), serial } };
}

/** The 14 digits of a GTIN of any length, whose check digit is right. */
export function fullGtin(text: string): string {
  const part = { name: 'GTIN', text };
  demandDigits(part);
  const advice = 'A GTIN has 8, 12, 13 or 14, with its check digit and any leading zeros';
  demand(GTIN_LENGTHS.includes(text.length), part, `has ${text.length} digits. ${advice}`);
  checkKey({ ...GTIN, digits: text.length }, text);
  return text.padStart(14, '0');
}

function parseTagUri(name: string, text: string): Parsed {
  const scheme = CLASSIC_SCHEMES.find((each) => each.name.toLowerCase() === name);
  const names = CLASSIC_SCHEMES.map((each) => each.name.toLowerCase());
  demand(
    scheme !== undefined,
    { name: 'scheme', text: name },
    `has no tag URI. These have: ${names.sort().join(', ')}`,
  );
  if (!scheme.hasFilter) return { scheme, namesScheme: true, identity: scheme.parseUriBody(text) };
  const [filter = '', ...fields] = text.split('.');
  demand(/^\d\d?$/.test(filter), { name: 'tag URI', text }, 'has to start with the filter value, such as "1."');
  const identity = { ...scheme.parseUriBody(fields.join('.')), filter: Number(filter) };
  return { scheme, namesScheme: true, identity };
}

function parsePureUri(name: string, body: string): Parsed {
  const scheme = CLASSIC_SCHEMES.find((each) => pureName(each.name) === name);
  const names = [...new Set(CLASSIC_SCHEMES.map((each) => pureName(each.name)))];
  const problem = `cannot be put on a tag. These can: ${names.sort().join(', ')}`;
  demand(scheme !== undefined, { name: 'kind of identity', text: name }, problem);
  return { scheme, identity: scheme.parseUriBody(body) };
}

function smallestScheme(type: KeyType): Scheme {
  const scheme = CLASSIC_SCHEMES.find(({ keyType }) => keyType === type);
  if (!scheme) throw new Error(`no scheme holds (${type.ai})`);
  return scheme;
}

function keyTypeOf(ai: string | undefined): KeyType | undefined {
  return CLASSIC_SCHEMES.find(({ keyType }) => keyType && keyType.ai === ai)?.keyType;
}

function parseLink(segments: string[], query: URLSearchParams): Parsed {
  const start = segments.findIndex(keyTypeOf);
  const type = keyTypeOf(segments[start]);
  if (!type) throw new UsageError('the link has no GS1 key in its path, such as /01/04012345678901');
  const [value = '', ...qualifiers] = segments.slice(start + 1).map(unescapePart);
  const identity: Identity = { ...splitKey(type, value), host: segments.slice(0, start).join('/') };
  for (let index = 0; index < qualifiers.length; index += 2) {
    const [ai = '', text = ''] = qualifiers.slice(index);
    if (ai !== type.serialAi || index > 0) refuseData(ai);
    identity.serial = text;
  }
  for (const [ai, yymmdd] of query) {
    if (isDateAi(ai) && !identity.date) identity.date = { ai, yymmdd };
    else if (/^\d+$/.test(ai)) refuseData(ai);
  }
  return { scheme: smallestScheme(type), identity };
}

function refuseData(ai: string): never {
  throw new UsageError(`an EPC has no room for the link's ${quote(ai)}. Take it out of the link`);
}

/** Some keys have their serial appended. */
function splitKey(type: KeyType, value: string): Identity {
  if (type === GTIN) return { key: fullGtin(value), serial: '' };
  const filler = type.filler ?? '';
  demand(value.startsWith(filler), { name: `value of (${type.ai})`, text: value }, `has to start with ${filler}`);
  const end = type.appendsSerial && type.digits ? filler.length + type.digits : value.length;
  const key = value.slice(filler.length, end);
  checkKey(type, key);
  return { key, serial: value.slice(end) };
}
