// What spreadsheets and people do to a line of CSV and to its cells.
import { parse } from 'csv-parse/sync';

export const DELIMITERS = [',', ';', '\t', '|'];
/** What is left of a long number, such as 3.07E+23. */
export const ROUNDED_NUMBER = /^\d([.,]\d+)?E\+\d+$/i;
/** What keeps a spreadsheet from taking text for a number or a formula, and how Python prints bytes. */
const WRAPPING = /^(?:="(.*)"|b'(.*)'|'(.*))$/s;

export function unwrap(cell: string): string {
  return cell.replace(WRAPPING, '$1$2$3').replace(/^"(.*)"$/s, '$1');
}

export function splitLine(text: string, delimiter: string): string[] {
  try {
    return (parse(text, { delimiter, relax_quotes: true, ltrim: true })[0] ?? []).map((cell) => cell.trim());
  } catch {
    // A title may have any quotes.
    return [];
  }
}
