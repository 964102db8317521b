// The date that a DSGTIN puts before its GTIN.
import type { BitReader } from '../bit-reader.js';
import type { BitWriter } from '../bit-writer.js';
import { demand } from '../field.js';
import type { DateType, Gs1 } from '../gs1.js';
import type { Identity } from '../scheme.js';

interface DateKind {
  type: DateType;
  ai: string;
  /** 0 where GS1 lets day 00 stand for a whole month. */
  lowestDay: number;
}

export interface TagDate {
  kind: DateKind;
  yymmdd: string;
}

/** By date type indicator. The other values are reserved. */
const DATE_KINDS: DateKind[] = [
  { type: 'production', ai: '11', lowestDay: 0 },
  { type: 'packaging', ai: '13', lowestDay: 0 },
  { type: 'bestBefore', ai: '15', lowestDay: 0 },
  { type: 'sellBy', ai: '16', lowestDay: 0 },
  { type: 'expiration', ai: '17', lowestDay: 0 },
  { type: 'firstFreeze', ai: '7006', lowestDay: 1 },
  { type: 'harvest', ai: '7007', lowestDay: 1 },
];

const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

function exists(kind: DateKind, year: number, month: number, day: number): boolean {
  const lastDay = month === 2 && year % 4 === 0 ? 29 : DAYS_IN_MONTH[month - 1];
  return year <= 99 && lastDay !== undefined && day >= kind.lowestDay && day <= lastDay;
}

export function isDateAi(ai: string): boolean {
  return DATE_KINDS.some((kind) => kind.ai === ai);
}

export function writeDate(bits: BitWriter, date: Identity['date']): void {
  const part = { name: 'date in the link', text: date?.yymmdd ?? '' };
  const kind = DATE_KINDS.find(({ ai }) => ai === date?.ai);
  const [year = 0, month = 0, day = 0] = part.text.match(/../g)?.map(Number) ?? [];
  const isDate = kind !== undefined && /^\d{6}$/.test(part.text) && exists(kind, year, month, day);
  demand(isDate, part, 'has to be a day that exists, as YYMMDD');
  bits.write(DATE_KINDS.indexOf(kind), 4);
  bits.write(year, 7);
  bits.write(month, 4);
  bits.write(day, 5);
}

export function readDate(bits: BitReader): TagDate | undefined {
  const kind = DATE_KINDS[bits.read(4)];
  const year = bits.read(7);
  const month = bits.read(4);
  const day = bits.read(5);
  bits.check(kind !== undefined && exists(kind, year, month, day));
  return kind && { kind, yymmdd: String(year * 10_000 + month * 100 + day).padStart(6, '0') };
}

/** Call it after `addKey`, whose element string and Digital Link it extends. */
export function addDate(gs1: Gs1, { kind, yymmdd }: TagDate): void {
  gs1.date = yymmdd;
  gs1.dateType = kind.type;
  gs1.elementString += `(${kind.ai})${yymmdd}`;
  gs1.digitalLink += `?${kind.ai}=${yymmdd}`;
}
