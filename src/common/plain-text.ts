// The JSON of short ASCII texts and of other simple values, written straight into bytes. Each function returns where it ended.

/** A longer text is not plain. */
export const LONGEST_PLAIN_TEXT = 128;
/** In place of an end. What was written by then is of no use. */
export const NOT_PLAIN = -1;

const [QUOTE, MINUS, ZERO, BACKSLASH] = [0x22, 0x2d, 0x30, 0x5c];

/** By character code, 1 for those that JSON takes as they are. */
const IS_PLAIN = new Uint8Array(0x80).fill(1, 0x20, 0x7f);
IS_PLAIN[QUOTE] = 0;
IS_PLAIN[BACKSLASH] = 0;

export function writePlainValue(bytes: Uint8Array, start: number, value: unknown): number {
  if (typeof value === 'string') return writePlainText(bytes, start, value);
  if (typeof value === 'boolean' || value === null) return writeAscii(bytes, start, `${value}`);
  if (typeof value !== 'number') return NOT_PLAIN;
  if (value === (value | 0)) return writeInteger(bytes, start, value);
  return Number.isFinite(value) ? writeAscii(bytes, start, `${value}`) : NOT_PLAIN;
}

export function writePlainText(bytes: Uint8Array, start: number, text: string): number {
  bytes[start] = QUOTE;
  const end = writeAscii(bytes, start + 1, text);
  if (end === NOT_PLAIN) return NOT_PLAIN;
  bytes[end] = QUOTE;
  return end + 1;
}

function writeAscii(bytes: Uint8Array, start: number, text: string): number {
  const { length } = text;
  if (length > LONGEST_PLAIN_TEXT) return NOT_PLAIN;
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (IS_PLAIN[code] !== 1) return NOT_PLAIN;
    bytes[start + index] = code;
  }
  return start + length;
}

function writeInteger(bytes: Uint8Array, start: number, value: number): number {
  let end = start;
  if (value < 0) bytes[end++] = MINUS;
  let rest = Math.abs(value);
  for (let power = 10; power <= rest; power *= 10) end += 1;
  for (let at = end; at === end || rest > 0; at--) {
    bytes[at] = ZERO + (rest % 10);
    rest = Math.trunc(rest / 10);
  }
  return end + 1;
}
