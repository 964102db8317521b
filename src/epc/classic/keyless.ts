// The classic schemes without a GS1 key, and so without an element string or a Digital Link.
import { escapeForUrn } from '../characters.js';
import { demand, type Field } from '../field.js';
import { writeFilter } from '../filter.js';
import type { ClassicScheme } from '../scheme.js';
import { cageCode, integer, sixBitText } from './fields.js';
import { splitUriBody, uriWriter } from './uris.js';

const ADI_PART_NUMBER = /^[0-9A-Z/-]*$/;
const ADI_SERIAL = /^#?[0-9A-Z/-]+$/;

const PART_NAMES = {
  generalManager: 'general manager number',
  objectClass: 'object class',
  cage: 'CAGE code',
  partNumber: 'part number',
  serial: 'serial',
};

/** The fields in their order, of which the serial is the last. */
type Layout = [property: keyof typeof PART_NAMES, field: Field][];

function scheme(header: number, name: string, filterWidth: number, layout: Layout): ClassicScheme {
  const writeUris = uriWriter(name);
  const hasFilter = filterWidth > 0;
  const partNames = layout.map(([property]) => PART_NAMES[property]);
  return {
    name,
    header,
    hasFilter,
    decode(bits) {
      const filter = hasFilter ? bits.read(filterWidth) : undefined;
      const values = layout.map(([, field]) => field.read(bits));
      const gs1 = writeUris(filter, values.map(escapeForUrn).join('.'));
      for (const [index, [property]] of layout.entries()) {
        if (values[index]) gs1[property] = values[index];
      }
      return gs1;
    },
    parseUriBody(body) {
      const values = splitUriBody(body, partNames);
      const serial = values.pop() ?? '';
      for (const text of values) demand(!text.includes('.'), { name: 'field', text }, 'may not hold "."');
      return { key: values.join('.'), serial };
    },
    encode(bits, { key, serial, filter }) {
      demand(hasFilter || filter === undefined, { name: 'filter', text: String(filter) }, 'has no place. Leave it out');
      writeFilter(bits, filterWidth, filter);
      const values = [...key.split('.'), serial];
      for (const [index, [property, field]] of layout.entries()) {
        field.write(bits, { name: PART_NAMES[property], text: values[index] ?? '' });
      }
    },
  };
}

export const KEYLESS_SCHEMES: ClassicScheme[] = [
  scheme(0x2f, 'USDOD-96', 4, [
    ['cage', cageCode(8)],
    ['serial', integer(36)],
  ]),
  scheme(0x35, 'GID-96', 0, [
    ['generalManager', integer(28)],
    ['objectClass', integer(24)],
    ['serial', integer(36)],
  ]),
  scheme(0x3b, 'ADI-var', 6, [
    ['cage', cageCode(6)],
    ['partNumber', sixBitText(32, ADI_PART_NUMBER)],
    ['serial', sixBitText(30, ADI_SERIAL)],
  ]),
];
