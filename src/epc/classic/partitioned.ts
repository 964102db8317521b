// The classic schemes with a GS1 key: filter, partition, company prefix, reference and, in most, a serial.
import { UsageError } from '../../common/errors.js';
import { escapeForUrn } from '../characters.js';
import { demand, demandDigits, type Field } from '../field.js';
import { writeFilter } from '../filter.js';
import {
  addKey,
  CPI,
  GCN,
  GDTI,
  GIAI,
  GLN,
  GRAI,
  GS1_RESOLVER,
  GSRN,
  GSRNP,
  GTIN,
  ITIP,
  type KeyType,
  SSCC,
} from '../keys.js';
import type { ClassicScheme, Identity } from '../scheme.js';
import { integer, numericString, padded, sevenBitText } from './fields.js';
import {
  ASSET_NUMBER,
  ASSET_TEXT,
  ASSET_TYPE,
  CONTAINER,
  type KeyLayout,
  LONGEST_PREFIX,
  PART_NUMBER,
  PART_TEXT,
  RELATION,
  THIRTEEN_DIGITS,
  TRADE_ITEM,
} from './partitions.js';
import { splitUriBody, uriWriter } from './uris.js';

/** Zeros in the place of a serial. */
const RESERVED = padded(24, 0);
/** An ITIP has two of these after its GTIN: the piece and the total. */
const PIECE_COUNT = padded(7, 2);
const GTIN_DIGITS = 14;

const NO_PREFIX_LENGTH =
  'the length of the company prefix is needed, and the key does not show it. Count the digits on your GS1 licence ' +
  '(a U.P.C. prefix has a 0 in front), and give that as --prefix-length, or in code as prefixLength';

function text(length: number): Field {
  return sevenBitText(length * 7, length);
}

function parseUriBody(body: string, type: KeyType, layout: KeyLayout, hasSerial: boolean): Identity {
  const names = ['company prefix', 'reference'];
  if (type === ITIP) names.push('piece', 'total');
  if (hasSerial) names.push('serial');
  const [prefix = '', reference = '', ...rest] = splitUriBody(body, names);
  const serial = hasSerial ? (rest.pop() ?? '') : '';
  demandDigits({ name: 'company prefix', text: prefix });
  if (type.digits) {
    const fits = /^\d*$/.test(reference) && prefix.length + reference.length === layout.length;
    const problem = `has to be ${layout.length} digits in all, which leaves out the check digit`;
    demand(fits, { name: 'company prefix and reference', text: `${prefix}.${reference}` }, problem);
  }
  for (const count of rest) demand(/^\d\d$/.test(count), { name: 'piece or total', text: count }, 'has to be 2 digits');
  return { key: layout.join(prefix, reference) + rest.join(''), serial, prefixLength: prefix.length };
}

function scheme(header: number, name: string, type: KeyType, layout: KeyLayout, serialField?: Field): ClassicScheme {
  const writeUris = uriWriter(name);
  return {
    name,
    header,
    keyType: type,
    hasFilter: true,
    decode(bits) {
      const filter = bits.read(3);
      const fields = layout.partitions[bits.read(3)];
      bits.check(fields !== undefined);
      const prefix = fields?.prefix.read(bits) ?? '';
      const reference = fields?.reference.read(bits) ?? '';
      let key = layout.join(prefix, reference);
      let body = `${prefix}.${escapeForUrn(reference)}`;
      if (type === ITIP) {
        const piece = PIECE_COUNT.read(bits);
        const total = PIECE_COUNT.read(bits);
        key += piece + total;
        body += `.${piece}.${total}`;
      }
      const serial = serialField?.read(bits) ?? '';
      if (serial !== '') body += `.${escapeForUrn(serial)}`;

      const gs1 = writeUris(filter, body);
      gs1.companyPrefix = prefix;
      addKey(gs1, type, key, serial, GS1_RESOLVER);
      return gs1;
    },
    parseUriBody: (body) => parseUriBody(body, type, layout, serialField !== undefined && serialField !== RESERVED),
    encode(bits, { key, serial, filter, prefixLength }) {
      if (prefixLength === undefined) throw new UsageError(NO_PREFIX_LENGTH);
      const partition = LONGEST_PREFIX - prefixLength;
      const fields = layout.partitions[partition];
      demand(fields !== undefined, { name: 'prefix length', text: String(prefixLength) }, 'has to be from 6 to 12');
      const [prefix, reference] = layout.split(type === ITIP ? key.slice(0, GTIN_DIGITS) : key, prefixLength);
      writeFilter(bits, 3, filter);
      bits.write(partition, 3);
      fields.prefix.write(bits, { name: 'company prefix', text: prefix });
      fields.reference.write(bits, { name: 'reference after the company prefix', text: reference });
      if (type === ITIP) {
        PIECE_COUNT.write(bits, { name: 'piece', text: key.slice(GTIN_DIGITS, -2) });
        PIECE_COUNT.write(bits, { name: 'total', text: key.slice(-2) });
      }
      serialField?.write(bits, { name: 'serial', text: serial });
    },
  };
}

export const PARTITIONED_SCHEMES: ClassicScheme[] = [
  scheme(0x2c, 'GDTI-96', GDTI, THIRTEEN_DIGITS, integer(41)),
  scheme(0x2d, 'GSRN-96', GSRN, RELATION, RESERVED),
  scheme(0x2e, 'GSRNP-96', GSRNP, RELATION, RESERVED),
  scheme(0x30, 'SGTIN-96', GTIN, TRADE_ITEM, integer(38)),
  scheme(0x31, 'SSCC-96', SSCC, CONTAINER, RESERVED),
  scheme(0x32, 'SGLN-96', GLN, THIRTEEN_DIGITS, integer(41)),
  scheme(0x33, 'GRAI-96', GRAI, ASSET_TYPE, integer(38)),
  scheme(0x34, 'GIAI-96', GIAI, ASSET_NUMBER),
  scheme(0x36, 'SGTIN-198', GTIN, TRADE_ITEM, text(20)),
  scheme(0x37, 'GRAI-170', GRAI, ASSET_TYPE, text(16)),
  scheme(0x38, 'GIAI-202', GIAI, ASSET_TEXT),
  scheme(0x39, 'SGLN-195', GLN, THIRTEEN_DIGITS, text(20)),
  scheme(0x3a, 'GDTI-113', GDTI, THIRTEEN_DIGITS, numericString(58, 17)),
  scheme(0x3c, 'CPI-96', CPI, PART_NUMBER, integer(31)),
  scheme(0x3d, 'CPI-var', CPI, PART_TEXT, integer(40, 12)),
  scheme(0x3e, 'GDTI-174', GDTI, THIRTEEN_DIGITS, text(17)),
  scheme(0x3f, 'SGCN-96', GCN, THIRTEEN_DIGITS, numericString(41, 12)),
  scheme(0x40, 'ITIP-110', ITIP, TRADE_ITEM, integer(38)),
  scheme(0x41, 'ITIP-212', ITIP, TRADE_ITEM, text(20)),
];
