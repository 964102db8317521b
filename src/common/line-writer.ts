// JSON.stringify and the copying of its strings would be a third of all that a read costs. So a plain read is written
// straight into bytes, most of which are those of the read before it. The result is the same, byte for byte.
import { FIELD_ROOM, PlainField } from './plain-field.js';
import { isObject, type JsonObject } from './values.js';

const INITIAL_BYTES = 32 * 1024;
/** An object with more takes the general way. */
const MOST_PLAIN_FIELDS = 16;

const [OPEN, CLOSE, LINE_FEED] = [0x7b, 0x7d, 0x0a];

/** Collects objects as JSON lines in one buffer, which is used again and again. */
export class LineWriter {
  length = 0;
  private buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  private view = new DataView(this.buffer.buffer);
  private readonly fields = Array.from({ length: MOST_PLAIN_FIELDS }, () => new PlainField());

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
    this.reserve(Math.min(mostBytes, limit) + 1);
    this.length += this.buffer.write(line, this.length);
    this.buffer[this.length++] = LINE_FEED;
  }

  /** A copy of the lines so far, which are then forgotten. */
  take(): Buffer {
    const lines = Buffer.from(this.buffer.subarray(0, this.length));
    this.length = 0;
    return lines;
  }

  /** Returns whether it was a plain object of plain fields. */
  private addPlain(object: JsonObject): boolean {
    if (Object.getPrototypeOf(object) !== Object.prototype) return false;
    this.reserve(MOST_PLAIN_FIELDS * FIELD_ROOM);
    let end = this.length;
    let count = 0;
    for (const key in object) {
      const value = object[key];
      if (value === undefined) continue;
      const field = this.fields[count++];
      if (!field?.set(key, value)) return false;
      end = field.copyTo(this.view, end);
    }
    if (count === 0) return false;
    // In place of the first field's comma.
    this.buffer[this.length] = OPEN;
    this.buffer[end++] = CLOSE;
    this.buffer[end++] = LINE_FEED;
    this.length = end;
    return true;
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + bytes));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
    this.view = new DataView(larger.buffer);
  }
}
