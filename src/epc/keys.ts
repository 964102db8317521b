// The GS1 keys, which a classic scheme and its "+" successor report alike.
import { escapeForLink } from './characters.js';
import { checkDigit } from './digits.js';
import { demand } from './field.js';
import type { Gs1 } from './gs1.js';

export const GS1_RESOLVER = 'https://id.gs1.org';

export interface KeyType {
  field: 'gtin' | 'sscc' | 'gln' | 'grai' | 'giai' | 'gsrn' | 'gdti' | 'gcn' | 'cpi' | 'itip';
  /** The key's Application Identifier. */
  ai: string;
  /** The length of a key that is all digits. Such a key has a check digit. */
  digits?: number;
  /** The serial's Application Identifier. */
  serialAi?: string;
  /** The serial has none, and is appended to the key. */
  appendsSerial?: true;
  /** What the element string puts before the key. */
  filler?: string;
  /** The serial that means there is none. */
  absentSerial?: string;
}

export const GTIN: KeyType = { field: 'gtin', ai: '01', digits: 14, serialAi: '21' };
export const SSCC: KeyType = { field: 'sscc', ai: '00', digits: 18 };
export const GLN: KeyType = { field: 'gln', ai: '414', digits: 13, serialAi: '254', absentSerial: '0' };
export const GRAI: KeyType = { field: 'grai', ai: '8003', digits: 13, filler: '0', appendsSerial: true };
export const GIAI: KeyType = { field: 'giai', ai: '8004' };
export const GSRN: KeyType = { field: 'gsrn', ai: '8018', digits: 18 };
export const GSRNP: KeyType = { field: 'gsrn', ai: '8017', digits: 18 };
export const GDTI: KeyType = { field: 'gdti', ai: '253', digits: 13, appendsSerial: true };
export const GCN: KeyType = { field: 'gcn', ai: '255', digits: 13, appendsSerial: true };
export const CPI: KeyType = { field: 'cpi', ai: '8010', serialAi: '8011' };
export const ITIP: KeyType = { field: 'itip', ai: '8006', digits: 18, serialAi: '21' };

/** Sets the key, the serial (empty for none), the element string and the Digital Link under `origin`. */
export function addKey(gs1: Gs1, type: KeyType, key: string, serial: string, origin: string): void {
  const filler = type.filler ?? '';
  let elementString = `(${type.ai})${filler}${key}`;
  let digitalLink = `${origin}/${type.ai}/${filler}${escapeForLink(key)}`;
  gs1[type.field] = key;
  if (serial !== '' && serial !== type.absentSerial) {
    gs1.serial = serial;
    elementString += type.serialAi ? `(${type.serialAi})${serial}` : serial;
    digitalLink += type.serialAi ? `/${type.serialAi}/${escapeForLink(serial)}` : escapeForLink(serial);
  }
  gs1.elementString = elementString;
  gs1.digitalLink = digitalLink;
}

export function checkKey(type: KeyType, key: string): void {
  if (type.digits === undefined) return;
  const name = type.field.toUpperCase();
  demand(/^\d+$/.test(key) && key.length === type.digits, { name, text: key }, `has to be ${type.digits} digits`);
  // An ITIP's piece and total follow the check digit.
  const checked = type === ITIP ? key.slice(0, -4) : key;
  const right = checkDigit(checked.slice(0, -1));
  const problem = `has the check digit ${checked.at(-1)}, but its other digits give ${right}. Look for a mistyped digit`;
  demand(checked.endsWith(right), { name, text: key }, problem);
}
