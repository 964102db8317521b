// What to tell the author of a module whose lines are not taken as they were meant.
import type { MessageEvent, ReadEvent } from './types.js';

const EXPECTED_VALUES = new Map(
  Object.entries({
    antenna: 'a whole number from 1, without quotes',
    count: 'a whole number from 1, without quotes',
    rssi: 'a number without quotes',
    frequencyKhz: 'a number without quotes',
    phase: 'a number without quotes',
    readerTime: 'text in quotes',
    gatewayTime: 'a number of milliseconds since 1970',
  }),
);

const SYNTAX_ADVICE: ReadonlyArray<[sign: RegExp, advice: string]> = [
  [/\0[{"]\0|\{\0"/, 'it looks like UTF-16: print UTF-8'],
  [/^\{.*":\s*(NaN|-?Infinity)\b/, 'JSON has no NaN or Infinity: print null'],
  [/^\{\s*'/, 'keys and text go in double quotes'],
  [/^[[{]$|^\[\s*\{|^\{.*\},$|^\{.*\}\s*\{"/, 'print each object on one line of its own, not in a list'],
];

/** The likely reason why a line is not a JSON object. */
export function adviseOnSyntax(line: string): string | undefined {
  return SYNTAX_ADVICE.find(([sign]) => sign.test(line))?.[1];
}

/** The texts hold no values, so there are few of them and each can be logged once. */
export function adviseOnFields({ type, data }: ReadEvent | MessageEvent): string[] {
  if (!data) return [];
  if (type === 'message') {
    const hasEpc = Object.keys(data).some((key) => key.toLowerCase() === 'epc' && data[key] !== null);
    return hasEpc ? ['a line became a message: a read needs "epc", in lower case, with its value in quotes'] : [];
  }
  const misfits = Object.keys(data).filter((key) => EXPECTED_VALUES.has(key));
  return misfits.map(
    (key) => `a read's "${key}" is not used, and is kept under "data": print ${EXPECTED_VALUES.get(key)}`,
  );
}
