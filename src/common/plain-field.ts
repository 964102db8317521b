/** A longer key or text is not plain. */
const LONGEST_TEXT = 128;
const WORD_BYTES = 8;
/** The most that `copyTo` writes: a key and a text, their punctuation, and the rest of the last word. */
export const FIELD_ROOM = 2 * LONGEST_TEXT + 2 * WORD_BYTES;

const [QUOTE, BACKSLASH, COLON, COMMA] = [0x22, 0x5c, 0x3a, 0x2c];
const NOT_PLAIN = -1;

/** A number or a short ASCII text as `,"key":value`. It encodes only what differs from the field that it held before. */
export class PlainField {
  private readonly bytes = new Uint8Array(FIELD_ROOM).fill(COMMA, 0, 1);
  private readonly words = new DataView(this.bytes.buffer);
  private key: string | undefined;
  private value: unknown;
  private valueStart = NOT_PLAIN;
  private end = NOT_PLAIN;

  /** Returns whether the field is plain. */
  set(key: string, value: unknown): boolean {
    if (key !== this.key) this.setKey(key);
    else if (value === this.value) return this.end !== NOT_PLAIN;
    this.end = this.valueStart === NOT_PLAIN ? NOT_PLAIN : this.writeValue(value);
    // Anything else may be large, and should not be kept alive.
    this.value = this.end === NOT_PLAIN ? undefined : value;
    return this.end !== NOT_PLAIN;
  }

  /** Returns where the field ends. Eight ASCII bytes are never a NaN, so they come through a float unchanged. */
  copyTo(target: DataView, start: number): number {
    const { words, end } = this;
    for (let at = 0; at < end; at += WORD_BYTES) target.setFloat64(start + at, words.getFloat64(at, true), true);
    return start + end;
  }

  private setKey(key: string): void {
    this.key = key;
    this.valueStart = writeText(this.bytes, 1, key);
    if (this.valueStart !== NOT_PLAIN) this.bytes[this.valueStart++] = COLON;
  }

  private writeValue(value: unknown): number {
    if (typeof value === 'string') return writeText(this.bytes, this.valueStart, value);
    return Number.isFinite(value) ? writeAscii(this.bytes, this.valueStart, `${value}`) : NOT_PLAIN;
  }
}

function writeText(bytes: Uint8Array, start: number, text: string): number {
  bytes[start] = QUOTE;
  const end = writeAscii(bytes, start + 1, text);
  if (end === NOT_PLAIN) return NOT_PLAIN;
  bytes[end] = QUOTE;
  return end + 1;
}

function writeAscii(bytes: Uint8Array, start: number, text: string): number {
  const { length } = text;
  if (length > LONGEST_TEXT) return NOT_PLAIN;
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) return NOT_PLAIN;
    bytes[start + index] = code;
  }
  return start + length;
}
