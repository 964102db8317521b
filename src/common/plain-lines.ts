// JSON.stringify and the copying of its strings would be a third of all that a read costs. So a plain object is written
// straight into bytes: a copy of the line before it, but for the values that differ. The result is the same.
import { LONGEST_PLAIN_TEXT, NOT_PLAIN, writePlainText, writePlainValue } from './plain-text.js';
import { isObject, type JsonObject } from './values.js';

/** With those of the objects in it. An object with more is not plain. */
const MOST_FIELDS = 32;
const WORD_BYTES = 8;
/** For each field a key and a text, their punctuation, and the rest of the last word that is copied. */
export const PLAIN_LINE_ROOM = MOST_FIELDS * (2 * LONGEST_PLAIN_TEXT + 2 * WORD_BYTES);

const [OPEN, CLOSE, COLON, COMMA] = [0x7b, 0x7d, 0x3a, 0x2c];

/** A field of the latest line, as `,"key":value`. The fields of an object follow it as fields of their own. */
class Field {
  /** A comma, or the brace before an object's first. */
  lead = 0;
  key = '';
  value: unknown = null;
  start = 0;
  keyBytes = 0;
  bytes = 0;
}

/** Writes objects one after another into the same bytes, which must stay as they are until `forget` is called. */
export class PlainLines {
  private readonly words: DataView;
  private readonly fields = Array.from({ length: MOST_FIELDS }, () => new Field());
  /** How many of those are of the line before this one, and how many of this one. */
  private known = 0;
  private count = 0;
  private end = 0;
  /** So many bytes of the line before, up to `sameTo`, are yet to be copied to before `end`. */
  private sameBytes = 0;
  private sameTo = 0;

  constructor(private readonly bytes: Uint8Array) {
    this.words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Needs `PLAIN_LINE_ROOM` from `start` on. Returns where the JSON ends, or NOT_PLAIN. */
  write(object: JsonObject, start: number): number {
    this.known = this.count;
    this.count = 0;
    this.sameBytes = 0;
    this.end = start;
    // A copy may read this far past the line before.
    this.words.setFloat64(start, 0);
    if (this.writeObject(object)) return this.end;
    this.forget();
    return NOT_PLAIN;
  }

  forget(): void {
    this.count = 0;
  }

  private writeObject(object: JsonObject): boolean {
    if (Object.getPrototypeOf(object) !== Object.prototype || object.toJSON !== undefined) return false;
    let lead = OPEN;
    for (const key in object) {
      const value = object[key];
      if (value === undefined) continue;
      const isNested = isObject(value);
      if (!this.writeField(lead, key, isNested ? undefined : value)) return false;
      if (isNested && !this.writeObject(value)) return false;
      lead = COMMA;
    }
    this.copySame();
    if (lead === OPEN) this.bytes[this.end++] = OPEN;
    this.bytes[this.end++] = CLOSE;
    return true;
  }

  /** With no value, only the key. */
  private writeField(lead: number, key: string, value: unknown): boolean {
    const field = this.fields[this.count++];
    if (!field) return false;
    const start = this.end;
    const isSameKey = this.count <= this.known && key === field.key && lead === field.lead;
    const isSame = isSameKey && value === field.value;
    if (isSameKey) this.repeat(field.start, isSame ? field.bytes : field.keyBytes);
    field.start = start;
    if (isSame) return true;
    this.copySame();
    if (!isSameKey && !this.writeKey(field, lead, key)) return false;
    if (value !== undefined) this.end = writePlainValue(this.bytes, this.end, value);
    if (this.end === NOT_PLAIN) return false;
    field.value = value;
    field.bytes = this.end - start;
    return true;
  }

  private writeKey(field: Field, lead: number, key: string): boolean {
    this.bytes[field.start] = lead;
    const end = writePlainText(this.bytes, field.start + 1, key);
    if (end === NOT_PLAIN) return false;
    this.bytes[end] = COLON;
    this.end = end + 1;
    field.lead = lead;
    field.key = key;
    field.keyBytes = this.end - field.start;
    return true;
  }

  /** Adds bytes of the line before. Neighbours are copied in one go. */
  private repeat(from: number, length: number): void {
    if (from !== this.sameTo) this.copySame();
    this.sameTo = from + length;
    this.sameBytes += length;
    this.end += length;
  }

  /** Eight ASCII bytes are never a NaN, so they come through a float unchanged. */
  private copySame(): void {
    const { words, sameTo, end } = this;
    for (let left = this.sameBytes; left > 0; left -= WORD_BYTES) {
      words.setFloat64(end - left, words.getFloat64(sameTo - left, true), true);
    }
    this.sameBytes = 0;
  }
}
