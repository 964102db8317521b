import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UsageError } from '../../src/common/errors.js';
import { decodeEpc } from '../../src/epc/decode.js';
import { checkDigit } from '../../src/epc/digits.js';
import { encodeEpc } from '../../src/epc/encode.js';
import { SCHEMES } from '../../src/epc/schemes.js';
import { corpusLines } from '../support/needs.js';
import { toHex } from './bits.js';
import { encodeClassic, encodePlus } from './tdt-encoder.js';

const EPC = '3034F4E4E4424C800000002A';
const GTIN = '04012345678901';
const LINK = `https://id.gs1.org/01/${GTIN}`;

test.each([
  ['urn:epc:tag:sgtin-96:1.4012345.067890.42', {}],
  [' URN:EPC:TAG:SGTIN-96:1.4012345.067890.42\n', { scheme: 'sgtin-96', filter: 1, prefixLength: 7 }],
  ['urn:epc:id:sgtin:4012345.067890.42', {}],
  [`${LINK}/21/42`, { prefixLength: 7 }],
  ['http://example.com/shop/01/4012345678901/21/42/?linkType=gs1:pip#top', { prefixLength: 7 }],
  [{ gtin: '4012345678901', serial: '42' }, { prefixLength: 7 }],
])('encodes %j', (value, options) => {
  expect(encodeEpc(value, options)).toBe(EPC);
});

test('a GTIN of 8 or 12 digits is filled with zeros, and a key that is no GTIN gets filter 0', () => {
  expect(decodeEpc(encodeEpc({ gtin: '614141123452', serial: '1' }, { prefixLength: 7 })).companyPrefix).toBe(
    '0614141',
  );
  expect(decodeEpc(encodeEpc({ gtin: '96385074', serial: '1' }, { scheme: 'SGTIN+' })).gtin).toBe('00000096385074');
  expect(encodeEpc('urn:epc:id:sscc:0614141.1234567890')).toBe('3114257BF4499602D2000000');
});

test.each([
  [{ gtin: '4012345678902', serial: '1' }, {}, /"4012345678902" has the check digit 2, but its other digits give 1/],
  ['https://id.gs1.org/00/106141412345678909', {}, /SSCC .* check digit 9, but its other digits give 8/],
  ['https://id.gs1.org/00/1061414123456789080', {}, /has to be 18 digits/],
  [{ gtin: '61414112345', serial: '1' }, {}, /has 11 digits.*leading zeros/],
  [{ gtin: GTIN, serial: '42' }, {}, /length of the company prefix is needed.*--prefix-length.*SGTIN\+ \(96 bits\)$/],
  [{ gtin: GTIN, serial: '42' }, { prefixLength: 5 }, /from 6 to 12/],
  [{ gtin: GTIN, serial: '' }, { prefixLength: 7 }, /the serial is missing$/],
  [{ gtin: GTIN, serial: 42 }, { prefixLength: 7 }, /both as strings/],
  [
    'urn:epc:id:sgtin:4012345.067890.007',
    {},
    /"007" may not start with 0.*SGTIN-198 \(208 bits\) or SGTIN\+ \(96 bits\)/,
  ],
  ['urn:epc:id:sgtin:4012345.067890.274877906944', {}, /at most 274877906943.*SGTIN-198/],
  ['urn:epc:id:sgtin:4012345.067890.A1', {}, /only digits.*SGTIN-198/],
  ['urn:epc:tag:sgtin-198:1.4012345.067890.A 1', {}, /may not hold " "$/],
  [`urn:epc:tag:sgtin-198:1.4012345.067890.${'A'.repeat(21)}`, {}, /21 characters, and there is room for 20/],
  ['urn:epc:tag:sgtin-198:1.4012345.067890.5%', {}, /Write it as %25/],
  ['urn:epc:tag:sgtin-96:1.4012345.678901.42.', {}, /only digits/],
  ['urn:epc:tag:sgtin-96:1.4012345.67890.42', {}, /13 digits in all/],
  ['urn:epc:tag:sgtin-96:4012345.067890.42', {}, /start with the filter/],
  ['urn:epc:tag:sgtin-96:8.4012345.067890.42', {}, /from 0 to 7/],
  ['urn:epc:tag:sgtin-96:1.4012345.067890', {}, /company prefix, reference, serial/],
  ['urn:epc:tag:sgtin-96:1.4012345.067890.42', { filter: 2 }, /contradicts the URI, which says 1/],
  ['urn:epc:tag:sgtin-96:1.4012345.067890.42', { scheme: 'SGTIN+' }, /contradicts/],
  ['urn:epc:id:sgtin:4012345.067890.42', { prefixLength: 8 }, /contradicts the URI, which says 7/],
  ['urn:epc:id:sgtin:4012345.067890.42', { scheme: 'SSCC-96' }, /Choose from SGTIN-96, SGTIN-198, SGTIN\+/],
  ['urn:epc:id:sgtin:4012345.067890.42', { scheme: 'SGTIN++' }, /host of the Digital Link is missing/],
  ['urn:epc:tag:sgtin-64:1.4012345.067890.42', {}, /These have: adi-var/],
  ['urn:epc:id:gid:1.2.3', { filter: 1 }, /has no place/],
  ['urn:epc:id:usdod:1OO23.5', {}, /without I and O/],
  [`${LINK}/10/LOT7/21/42`, { scheme: 'SGTIN+' }, /no room for the link's "10"/],
  [`${LINK}/21/42?17=271231`, { prefixLength: 7 }, /no date \(17\).*DSGTIN\+/],
  [`${LINK}/21/42?17=270229`, { scheme: 'DSGTIN+' }, /a day that exists/],
  [`https://example.com/shop/01/${GTIN}/21/42`, { scheme: 'SGTIN++' }, /plain hostname/],
  [
    `https://${'x'.repeat(60)}.com/01/${GTIN}/21/${'a.'.repeat(10)}`,
    { scheme: 'SGTIN++' },
    /no tag holds more than 496/,
  ],
  ['https://example.com/', {}, /no GS1 key/],
  [EPC, {}, /is no EPC URI/],
])('refuses %j with %j', (value, options, message) => {
  expect(() => encodeEpc(value, options)).toThrow(message);
});

/** Encodes a decoded value from each form that it has. */
function encodings({ scheme, filter, companyPrefix, tagUri, uri, digitalLink }) {
  const options = { scheme, filter, prefixLength: companyPrefix?.length };
  const results = [uri, digitalLink].filter(Boolean).map((text) => encodeEpc(text, options));
  return new Set(tagUri ? [encodeEpc(tagUri), ...results] : results);
}

test('every vector goes back to its bits, from each of its forms', (context) => {
  const vectors = corpusLines(context, 'gs1/epc-vectors.jsonl');
  expect(vectors.length).toBeGreaterThanOrEqual(213);
  for (const vector of vectors) {
    expect(encodings({ ...decodeEpc(vector.hex), ...vector }), vector.scheme).toEqual(new Set([vector.hex]));
  }
});

const textOf = (characters, minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(...characters), minLength, maxLength, size: 'max' });
const digits = (least, most = least) => textOf('0123456789', least, most);
const checked = (length) => digits(length - 1).map((body) => body + checkDigit(body));
const escaped = (text) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));
const ALPHABETS = ['09AF', '09af', 'AZaz09-_', 'AZ09-.:', 'AZ09#/-', '!"%&\'()*+,-./:;<=>?_Zz0', 'A1 é#~'];
/** Now and then too long, or with a forbidden character. */
const value = fc
  .oneof(digits(1, 5), digits(1, 14), ...ALPHABETS.map((characters) => textOf(characters, 1, 22)))
  .map(escaped);
const PATHS = {
  '01': joined(checked(14), '/21/', value),
  '00': checked(18),
  414: fc.oneof(
    checked(13),
    joined(
      checked(13),
      '/254/',
      value.filter((text) => text !== '0'),
    ),
  ),
  8003: joined('0', checked(13), value),
  8004: joined(digits(12), value),
  8018: checked(18),
  8017: checked(18),
  253: joined(checked(13), value),
  255: joined(checked(13), value),
  8010: joined(digits(12), value, '/8011/', digits(1, 13)),
  8006: joined(checked(14), digits(4), '/21/', value),
};
const host = joined(
  fc.constantFrom('', 'id.', 'www.', 'qr.'),
  textOf('abid019', 1, 12),
  fc.constantFrom('.com', '.org', '.de'),
);
const date = joined(
  fc.constantFrom('?11=', '?17=', '?7007='),
  digits(2),
  '0',
  digits(1),
  textOf('0123', 1, 1),
  digits(1),
);

function inputsFor({ name, keyType, isDated }) {
  if (name === 'GID-96') return joined('urn:epc:id:gid:', digits(1, 9), '.', digits(1, 8), '.', digits(1, 11));
  const cage = textOf('019AHZ', 5, 6);
  if (name === 'USDOD-96') return joined('urn:epc:id:usdod:', cage, '.', digits(1, 11));
  const partText = (least) => textOf('AZ09/-', least, 33).map(escaped);
  if (name === 'ADI-var')
    return joined('urn:epc:id:adi:', cage, '.', partText(0), '.', fc.constantFrom('', '%23'), partText(1));
  return joined(
    'https://',
    name.endsWith('++') ? host : 'id.gs1.org',
    `/${keyType.ai}/`,
    PATHS[keyType.ai],
    isDated ? date : '',
  );
}

/** The hex of those of 200 seeded identities that the scheme takes. */
function* encodedSamples(scheme) {
  const cases = fc.tuple(inputsFor(scheme), fc.nat(7), fc.integer({ min: 6, max: 12 }));
  for (const [text, anyFilter, prefixLength] of fc.sample(cases, { seed: 14, numRuns: 200 })) {
    const filter = scheme.name === 'GID-96' ? undefined : anyFilter;
    let hex: string;
    try {
      hex = encodeEpc(text, { scheme: scheme.name, filter, prefixLength });
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      continue;
    }
    yield { text, filter, hex };
  }
}

test('in every scheme, whatever is not refused decodes to what was given, and encodes alike from each form', () => {
  for (const scheme of SCHEMES) {
    const samples = [...encodedSamples(scheme)];
    expect(samples.length, scheme.name).toBeGreaterThan(4);
    for (const { text, filter, hex } of samples) {
      const gs1 = decodeEpc(hex);
      expect([gs1?.scheme, gs1?.filter, gs1?.digitalLink ?? gs1?.uri]).toEqual([scheme.name, filter, text]);
      expect(encodings(gs1)).toEqual(new Set([hex]));
    }
  }
});

test("the bits are those that GS1's translation files give", (context) => {
  for (const scheme of SCHEMES.filter(({ name }) => !name.endsWith('++'))) {
    for (const { hex } of encodedSamples(scheme)) {
      const gs1 = decodeEpc(hex);
      const allowed = gs1.tagUri ? [encodeClassic(context, gs1)] : encodePlus(context, gs1).map((bits) => toHex(bits));
      expect(allowed).toContain(hex);
    }
  }
});
