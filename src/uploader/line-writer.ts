// JSON.stringify and the copying of its strings would be a third of all that a read costs. So a plain read is written
// straight into bytes, most of which are those of the read before it. The result is the same, byte for byte.
import type { GatewayEvent } from '../events/types.js';
import { FIELD_ROOM, PlainField } from './plain-field.js';

const MAX_EVENT_BYTES = 1 << 20;
const INITIAL_BYTES = 32 * 1024;
/** An event with more takes the general way. */
const MOST_PLAIN_FIELDS = 16;

const [OPEN, CLOSE, LINE_FEED] = [0x7b, 0x7d, 0x0a];

/** Collects events as JSON lines in one buffer, which is used again and again. */
export class LineWriter {
  length = 0;
  private buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  private view = new DataView(this.buffer.buffer);
  private readonly fields = Array.from({ length: MOST_PLAIN_FIELDS }, () => new PlainField());

  /** Throws, and adds nothing, if the event cannot be written as JSON or is too large. */
  add(event: GatewayEvent): void {
    if (!this.addPlain(event)) this.addJson(JSON.stringify(event));
    this.buffer[this.length++] = LINE_FEED;
  }

  /** A copy of the lines so far, which are then forgotten. */
  take(): Buffer {
    const lines = Buffer.from(this.buffer.subarray(0, this.length));
    this.length = 0;
    return lines;
  }

  /** Returns whether it was a plain object of plain fields. */
  private addPlain(event: object): boolean {
    if (Object.getPrototypeOf(event) !== Object.prototype) return false;
    this.reserve(MOST_PLAIN_FIELDS * FIELD_ROOM);
    let end = this.length;
    let count = 0;
    for (const key in event) {
      const field = this.fields[count++];
      if (!field?.set(key, (event as Record<string, unknown>)[key])) return false;
      end = field.copyTo(this.view, end);
    }
    // In place of the first field's comma.
    this.buffer[this.length] = OPEN;
    this.buffer[end] = CLOSE;
    this.length = end + 1;
    return true;
  }

  private addJson(json: string): void {
    const isTooLarge = 3 * json.length > MAX_EVENT_BYTES && Buffer.byteLength(json) > MAX_EVENT_BYTES;
    if (isTooLarge) throw new Error('it is larger than 1 MiB');
    this.reserve(Math.min(3 * json.length, MAX_EVENT_BYTES) + 1);
    this.length += this.buffer.write(json, this.length);
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + bytes));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
    this.view = new DataView(larger.buffer);
  }
}
