// Keys as people type them and spreadsheets keep them. Each function gives the clean key, or throws a SheetFault.
import { excerpt } from '../common/secrets.js';
import { checkDigit } from '../epc/digits.js';
import { ROUNDED_NUMBER, unwrap } from './cells.js';
import { SheetFault } from './fault.js';

const PLAIN_HEX = /^[0-9A-F]+$/;
const GROUPED_HEX = /^(0x)?[0-9a-f]+([\s:-]+(0x)?[0-9a-f]+)*$/i;
const WITH_THOUSANDS = /^\d{1,3}([.,'’]\d{3})+$/;
const WITH_DECIMALS = /^(\d+)[.,]00?$/;
const AS_TEXT = 'format the column as text, and fill it in again';

/** In upper case. An id that is not hex, as a user's module may give, stays as it is otherwise. */
export function epcOfCell(cell: string): string {
  if (PLAIN_HEX.test(cell)) return cell;
  const text = textOfKey(cell, 'EPC');
  return (GROUPED_HEX.test(text) ? text.replace(/0x|[\s:-]/gi, '') : text).toUpperCase();
}

/** 14 digits. */
export function gtinOfCell(cell: string): string {
  return gs1KeyOf(cell, 'GTIN', '01', 14);
}

/** 18 digits. */
export function ssccOfCell(cell: string): string {
  return gs1KeyOf(cell, 'SSCC', '00', 18);
}

function gs1KeyOf(cell: string, kind: string, identifier: string, length: number): string {
  const typed = textOfKey(cell, kind).replace(/[\s-]/g, '').replace(`(${identifier})`, '');
  const digits = typed.length === length + 2 && typed.startsWith(identifier) ? typed.slice(2) : typed;
  const subject = `the ${kind} "${excerpt(cell, 40)}"`;
  if (!/^\d+$/.test(digits) || digits.length > length)
    throw new SheetFault(`${subject} is not a number of up to ${length} digits`);
  const key = digits.padStart(length, '0');
  if (key.endsWith(checkDigit(key.slice(0, -1)))) return key;
  const isRounded = digits.length > 15 && /^0+$/.test(digits.slice(15));
  const advice = isRounded ? `a spreadsheet keeps only 15 digits of a number, so ${AS_TEXT}` : 'look for a slip';
  throw new SheetFault(`${subject} has a wrong check digit: ${advice}`);
}

function textOfKey(cell: string, kind: string): string {
  const text = unwrap(cell.replace(/\p{Cf}/gu, '').trim()).trim();
  if (ROUNDED_NUMBER.test(text)) throw new SheetFault(`a spreadsheet has rounded the ${kind} to "${text}": ${AS_TEXT}`);
  if (text === '' || text.startsWith('#'))
    throw new SheetFault(`"${excerpt(cell, 40)}" is no ${kind}: correct the cell, or empty it`);
  return WITH_THOUSANDS.test(text) ? text.replace(/\D/g, '') : text.replace(WITH_DECIMALS, '$1');
}
