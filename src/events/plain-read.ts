// Nearly all that a reader's process prints is reads with a few known fields. Decoding, JSON.parse and the objects that
// it leaves would be a quarter of their cost, so these are read from their bytes. Any doubt leaves a line to JSON.parse.
import { copyField } from './read-fields.js';
import type { ReadEvent } from './types.js';

const [LINE_FEED, SPACE, QUOTE, COMMA, MINUS, POINT] = [0x0a, 0x20, 0x22, 0x2c, 0x2d, 0x2e];
const [ZERO, NINE, BACKSLASH, OPEN, CLOSE, TILDE] = [0x30, 0x39, 0x5c, 0x7b, 0x7d, 0x7e];
const LONGEST_TEXT = 128;
/** So many digits, and the power of ten that they are divided by, are exact in a float. */
const MOST_DIGITS = 15;

/** By byte, the character that a text gets for it, or 0 if the text is not plain. */
const AS_TEXT = new Uint8Array(256).map((_, code) => (code >= SPACE && code <= TILDE && code !== BACKSLASH ? code : 0));
const AS_HEX = AS_TEXT.map((code) => {
  const character = String.fromCharCode(code).toUpperCase();
  return '0123456789ABCDEF'.includes(character) ? character.charCodeAt(0) : 0;
});

/** The most common first. */
const KEYS = ['epc', 'antenna', 'rssi', 'gatewayTime', 'readerTime', 'count', 'frequencyKhz', 'phase', 'tid'] as const;
/** Each has its own room for a text's codes, whose number then seldom changes. */
const FIELDS = KEYS.map((key) => ({ key, opening: Buffer.from(`"${key}":`), codes: [] as number[] }));
type Field = (typeof FIELDS)[number];

/** Reads one line after another, for as long as they are plain reads. */
export class PlainReads {
  /** Of the latest read, if it had one. */
  gatewayTime: unknown;
  private at: number;

  constructor(
    private readonly bytes: Uint8Array,
    /** Where the first line that has not been read starts. */
    public lineStart: number,
  ) {
    this.at = lineStart;
  }

  /** Returns whether the next line was a plain read. If not, `read` is of no use, and neither is another call. */
  readInto(read: ReadEvent): boolean {
    if (this.at === this.bytes.length || !this.skip(OPEN)) return false;
    this.gatewayTime = undefined;
    do {
      const field = this.field();
      if (!field || !this.valueInto(read, field)) return false;
    } while (this.skip(COMMA));
    if (read.epc === '' || !this.skip(CLOSE) || !this.skip(LINE_FEED)) return false;
    this.lineStart = this.at;
    return true;
  }

  private valueInto(read: ReadEvent, { key, codes }: Field): boolean {
    const isText = this.skip(QUOTE);
    if (isText && (key === 'epc' || key === 'tid')) {
      const hex = this.text(codes, AS_HEX);
      if (hex === undefined) return false;
      if (key === 'epc') read.epc = hex;
      else read.tid = hex;
      return true;
    }
    const value = isText ? this.text(codes, AS_TEXT) : this.number();
    if (key === 'gatewayTime') this.gatewayTime = value;
    return value !== undefined && copyField(read, key, value);
  }

  /** Goes past the byte, and past the spaces before it, if it is the next. */
  private skip(byte: number): boolean {
    this.skipSpaces();
    if (this.bytes[this.at] !== byte) return false;
    this.at += 1;
    return true;
  }

  private skipSpaces(): void {
    while (this.bytes[this.at] === SPACE) this.at += 1;
  }

  private field(): Field | undefined {
    this.skipSpaces();
    const { bytes, at } = this;
    for (const field of FIELDS) {
      const { opening } = field;
      let same = 0;
      while (same < opening.length && bytes[at + same] === opening[same]) same += 1;
      if (same < opening.length) continue;
      this.at += same;
      return field;
    }
    return undefined;
  }

  /** What follows the opening quote. */
  private text(codes: number[], characters: Uint8Array): string | undefined {
    const { bytes, at } = this;
    let length = 0;
    for (let byte = bytes[at] ?? 0; byte !== QUOTE; byte = bytes[at + length] ?? 0) {
      const code = characters[byte];
      if (!code || length === LONGEST_TEXT) return undefined;
      codes[length++] = code;
    }
    if (codes.length > length) codes.length = length;
    this.at += length + 1;
    return String.fromCharCode(...codes);
  }

  /** One with no exponent. */
  private number(): number | undefined {
    const { bytes } = this;
    const sign = this.skip(MINUS) ? -1 : 1;
    const start = this.at;
    let digits = this.digitsOnto(0);
    const point = this.at;
    if (point === start || (bytes[start] === ZERO && point > start + 1)) return undefined;
    if (bytes[point] !== POINT) return point - start > MOST_DIGITS ? undefined : sign * digits;
    this.at += 1;
    digits = this.digitsOnto(digits);
    const decimals = this.at - point - 1;
    return decimals === 0 || point - start + decimals > MOST_DIGITS ? undefined : (sign * digits) / 10 ** decimals;
  }

  private digitsOnto(leading: number): number {
    const { bytes } = this;
    let value = leading;
    for (let code = bytes[this.at] ?? 0; code >= ZERO && code <= NINE; code = bytes[++this.at] ?? 0) {
      value = 10 * value + code - ZERO;
    }
    return value;
  }
}
