// JSON.stringify and the copying of its strings would be a third of all that a read costs. So a plain read is written
// straight into bytes: a copy of the line before it, but for the values that differ. The result is the same.
import { LONGEST_PLAIN_TEXT, NOT_PLAIN, writePlainText, writePlainValue } from './plain-text.js';
import { isObject, type JsonObject } from './values.js';

const INITIAL_BYTES = 32 * 1024;
/** An object with more takes the general way. */
const MOST_PLAIN_FIELDS = 16;
const WORD_BYTES = 8;
/** A key and a text, their punctuation, and the rest of the last word that is copied. */
const FIELD_ROOM = 2 * LONGEST_PLAIN_TEXT + 2 * WORD_BYTES;

const [OPEN, CLOSE, COLON, COMMA, LINE_FEED] = [0x7b, 0x7d, 0x3a, 0x2c, 0x0a];

/** One field of the latest plain line. */
interface Field {
  key: string;
  value: unknown;
  /** Of `,"key":`. */
  keyBytes: number;
  valueBytes: number;
}

/** Collects objects as JSON lines in one buffer, which is used again and again. */
export class LineWriter {
  length = 0;
  private buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  private words = new DataView(this.buffer.buffer);
  private readonly fields: Field[] = Array.from({ length: MOST_PLAIN_FIELDS }, emptyField);
  /** How many of those the last line in the buffer has, or 0 if it is not a plain one. */
  private knownFields = 0;
  private lastLineStart = 0;

  constructor(private readonly longestLineMib = Number.POSITIVE_INFINITY) {}

  /** Throws, and adds nothing, if the value cannot be written as JSON or is too large. */
  add(value: unknown): void {
    const isWritten = isObject(value) && this.addPlain(value);
    if (!isWritten) this.addText(JSON.stringify(value ?? null));
  }

  addText(line: string): void {
    const limit = this.longestLineMib * 2 ** 20;
    const mostBytes = 3 * line.length;
    if (mostBytes > limit && Buffer.byteLength(line) > limit) {
      throw new Error(`it is larger than ${this.longestLineMib} MiB`);
    }
    this.knownFields = 0;
    this.reserve(Math.min(mostBytes, limit) + 1);
    this.length += this.buffer.write(line, this.length);
    this.buffer[this.length++] = LINE_FEED;
  }

  /** A copy of the lines so far, which are then forgotten. */
  take(): Buffer {
    const lines = Buffer.from(this.buffer.subarray(0, this.length));
    this.length = 0;
    this.knownFields = 0;
    return lines;
  }

  /** Returns whether it was a plain object of plain fields. */
  private addPlain(object: JsonObject): boolean {
    if (Object.getPrototypeOf(object) !== Object.prototype) return false;
    this.reserve(MOST_PLAIN_FIELDS * FIELD_ROOM);
    const { buffer, knownFields } = this;
    this.knownFields = 0;
    // A copy may read this far past the last line.
    this.words.setFloat64(this.length, 0);
    let end = this.length;
    let count = 0;
    // The last line's bytes from `from` to `to` are the same in this one, and are yet to be copied.
    let from = this.lastLineStart;
    let to = from;
    for (const key in object) {
      const value = object[key];
      if (value === undefined) continue;
      const field = this.fields[count++];
      if (!field) return false;
      const fieldEnd = to + field.keyBytes + field.valueBytes;
      const isSameKey = count <= knownFields && key === field.key;
      if (isSameKey && count > 1 && value === field.value) {
        to = fieldEnd;
        continue;
      }
      end = this.copy(from, isSameKey ? to + field.keyBytes : to, end);
      if (!isSameKey) end = this.writeKey(field, key, end);
      if (end === NOT_PLAIN) return false;
      const valueEnd = writePlainValue(buffer, end, value);
      if (valueEnd === NOT_PLAIN) return false;
      field.value = value;
      field.valueBytes = valueEnd - end;
      end = valueEnd;
      from = to = fieldEnd;
    }
    if (count === 0) return false;
    end = this.copy(from, to, end);
    buffer[end++] = CLOSE;
    buffer[end++] = LINE_FEED;
    this.knownFields = count;
    this.lastLineStart = this.length;
    this.length = end;
    return true;
  }

  private writeKey(field: Field, key: string, start: number): number {
    this.buffer[start] = start === this.length ? OPEN : COMMA;
    const end = writePlainText(this.buffer, start + 1, key);
    if (end === NOT_PLAIN) return NOT_PLAIN;
    this.buffer[end] = COLON;
    field.key = key;
    field.keyBytes = end + 1 - start;
    return end + 1;
  }

  /** Returns where the copy ends. Eight ASCII bytes are never a NaN, so they come through a float unchanged. */
  private copy(from: number, to: number, start: number): number {
    const { words } = this;
    const length = to - from;
    for (let at = 0; at < length; at += WORD_BYTES) {
      words.setFloat64(start + at, words.getFloat64(from + at, true), true);
    }
    return start + length;
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + bytes));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
    this.words = new DataView(larger.buffer);
  }
}

function emptyField(): Field {
  return { key: '', value: undefined, keyBytes: 0, valueBytes: 0 };
}
