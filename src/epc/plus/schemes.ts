// The "+" schemes of TDS 2.0: data toggle, filter, key and serial. Their "++" twins add a hostname.
import { SET_39, SET_82 } from '../characters.js';
import type { Field } from '../field.js';
import { writeFilter } from '../filter.js';
import type { Gs1 } from '../gs1.js';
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
import type { Scheme } from '../scheme.js';
import { addDate, readDate, writeDate } from './date.js';
import {
  EIGHTEEN_DIGIT_KEY,
  GLN_EXTENSION,
  GRAI_KEY,
  GTIN_KEY,
  ITIP_KEY,
  NUMERIC_SERIAL,
  openKey,
  PART_SERIAL,
  THIRTEEN_DIGIT_KEY,
  textSerial,
} from './fields.js';
import { readHostname, writeHostname } from './hostname.js';

interface Layout {
  name: string;
  headers: [plus: number, plusPlus?: number];
  type: KeyType;
  key: Field;
  serial?: Field;
  isDated?: boolean;
}

const LAYOUTS: Layout[] = [
  { name: 'CPI', headers: [0xf0, 0xe6], type: CPI, key: openKey(SET_39), serial: PART_SERIAL },
  { name: 'GRAI', headers: [0xf1, 0xeb], type: GRAI, key: GRAI_KEY, serial: textSerial(16) },
  { name: 'SGLN', headers: [0xf2, 0xe9], type: GLN, key: THIRTEEN_DIGIT_KEY, serial: GLN_EXTENSION },
  { name: 'ITIP', headers: [0xf3], type: ITIP, key: ITIP_KEY, serial: textSerial(20) },
  { name: 'GSRN', headers: [0xf4, 0xe7], type: GSRN, key: EIGHTEEN_DIGIT_KEY },
  { name: 'GSRNP', headers: [0xf5, 0xe8], type: GSRNP, key: EIGHTEEN_DIGIT_KEY },
  { name: 'GDTI', headers: [0xf6, 0xea], type: GDTI, key: THIRTEEN_DIGIT_KEY, serial: textSerial(17) },
  { name: 'SGTIN', headers: [0xf7, 0xfd], type: GTIN, key: GTIN_KEY, serial: textSerial(20) },
  { name: 'SGCN', headers: [0xf8, 0xec], type: GCN, key: THIRTEEN_DIGIT_KEY, serial: NUMERIC_SERIAL },
  { name: 'SSCC', headers: [0xf9], type: SSCC, key: EIGHTEEN_DIGIT_KEY },
  { name: 'GIAI', headers: [0xfa, 0xee], type: GIAI, key: openKey(SET_82) },
  { name: 'DSGTIN', headers: [0xfb, 0xfc], type: GTIN, key: GTIN_KEY, serial: textSerial(20), isDated: true },
];

function scheme(header: number, layout: Layout, hasHostname: boolean): Scheme {
  const name = layout.name + (hasHostname ? '++' : '+');
  return {
    name,
    header,
    keyType: layout.type,
    isDated: layout.isDated,
    decode(bits) {
      const hasAidcData = bits.read(1) === 1;
      const gs1: Gs1 = { scheme: name, filter: bits.read(3) };
      const date = layout.isDated ? readDate(bits) : undefined;
      const key = layout.key.read(bits);
      const serial = layout.serial?.read(bits) ?? '';
      const origin = hasHostname ? `https://${readHostname(bits)}` : GS1_RESOLVER;
      addKey(gs1, layout.type, key, serial, origin);
      if (date) addDate(gs1, date);
      if (hasAidcData) gs1.hasAidcData = true;
      return gs1;
    },
    encode(bits, { key, serial, filter, date, host }) {
      // No "+AIDC data" follows.
      bits.write(0, 1);
      writeFilter(bits, 3, filter);
      if (layout.isDated) writeDate(bits, date);
      layout.key.write(bits, { name: layout.type.field.toUpperCase(), text: key });
      layout.serial?.write(bits, { name: 'serial', text: serial });
      if (hasHostname) writeHostname(bits, host);
    },
  };
}

export const PLUS_SCHEMES: Scheme[] = LAYOUTS.flatMap((layout) => {
  const [plus, plusPlus] = layout.headers;
  const schemes = [scheme(plus, layout, false)];
  if (plusPlus !== undefined) schemes.push(scheme(plusPlus, layout, true));
  return schemes;
});
