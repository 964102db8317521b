/** Without it, Excel takes UTF-8 for the local code page. */
export const BYTE_ORDER_MARK = '\ufeff';

/** A line of RFC 4180. Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export function csvLine(values: readonly unknown[]): string {
  return `${values.map(csvCell).join(',')}\r\n`;
}

function csvCell(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'number') return String(value);
  const text = (typeof value === 'string' ? value : JSON.stringify(value)).replace(/^(?=\s*[=+\-@]|[\t\r])/, "'");
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A spreadsheet shows such a number just as it is written. */
const HARMLESS_NUMBER = /^(0|[1-9]\d{0,10})$/;
const NUMBER_OR_DATE = /^[\s(\p{Sc}]*[\d.,][\d\s.,:/%)\p{Sc}-]*(e[+-]?\d+)?$/iu;
const TRUTH = /^\s*(true|false)\s*$/i;
const DAY_OF_MONTH = /^(?=.*\d)\d{0,4}[ -]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[ -]?\d{0,4}$/i;

/**
 * Quotes do not keep a spreadsheet from rounding an EPC of digits, or reading 3E12 as a number. An apostrophe does,
 * and unlike ="…" it is no formula.
 */
export function keptAsText(value: unknown): unknown {
  if (typeof value !== 'string' || HARMLESS_NUMBER.test(value)) return value;
  const text = value.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));
  const wouldChange = [NUMBER_OR_DATE, DAY_OF_MONTH, TRUTH].some((pattern) => pattern.test(text));
  return text.startsWith("'") || wouldChange ? `'${text}` : text;
}
