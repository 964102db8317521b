// The kernel's input events: seconds, microseconds, type, code and value. The first two are each a C `long`.

export type RecordSize = 16 | 24;
export const EventType = { sync: 0, key: 1, misc: 4 } as const;
export const KeyValue = { up: 0, down: 1, repeat: 2 } as const;
/** The code of a sync event which says that the kernel's queue overflowed. */
export const SYNC_DROPPED = 3;
export const NATIVE_RECORD_SIZE: RecordSize = /64|s390x/.test(process.arch) ? 24 : 16;

const LAST_TYPE = 0x1f;
const LAST_CODE = 0x2ff;
const MICROSECONDS = 1_000_000;
/** Type, code and value. */
const EVENT_BYTES = 8;

/** Times wrap at 32 bits, as a larger number would be allocated for each key. Compare them with `msBetween`. */
export interface RecordHandler {
  key(code: number, value: number, timeMs: number): void;
  /** The kernel has thrown events away. */
  dropped(timeMs: number): void;
  /** So many bytes were no record. */
  junk(count: number): void;
}

export interface InputEvent {
  timeMs: number;
  type: number;
  code: number;
  value: number;
}

export function msBetween(oneMs: number, otherMs: number): number {
  return Math.abs((oneMs - otherMs) | 0);
}

function isRecord(view: DataView, at: number, size: RecordSize): boolean {
  const event = at + size - EVENT_BYTES;
  if (view.getUint16(event, true) > LAST_TYPE || view.getUint16(event + 2, true) > LAST_CODE) return false;
  if (size === 16) return view.getUint32(at + 4, true) < MICROSECONDS;
  const hasSmallLongs = view.getUint32(at + 4, true) === 0 && view.getUint32(at + 12, true) === 0;
  return hasSmallLongs && view.getUint32(at + 8, true) < MICROSECONDS;
}

/** By the first record, so that a recording from another computer reads too. Undefined until there is enough of it. */
function sizeOfFirst(view: DataView): RecordSize | undefined {
  if (view.byteLength < 16) return undefined;
  // In a long record, these are the upper halves of the seconds and the microseconds.
  if (view.getUint32(4, true) === 0 && view.getUint32(12, true) === 0) return 24;
  return isRecord(view, 0, 16) ? 16 : NATIVE_RECORD_SIZE;
}

/** Cuts a stream into records. Unlike a Framer it makes no Buffer of each, as one id is some seventy of them. */
export class RecordReader {
  private size: RecordSize | undefined;
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly handler: RecordHandler) {}

  get heldBytes(): number {
    return this.rest.length;
  }

  push(chunk: Buffer): void {
    const bytes = this.rest.length === 0 ? chunk : Buffer.concat([this.rest, chunk]);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.size ??= sizeOfFirst(view);
    this.rest = this.size === undefined ? bytes : bytes.subarray(this.scan(view, this.size));
  }

  /** Returns how many bytes it used. */
  private scan(view: DataView, size: RecordSize): number {
    const last = view.byteLength - size;
    let at = 0;
    while (at <= last) {
      if (isRecord(view, at, size)) {
        this.take(view, at, size);
        at += size;
        continue;
      }
      const start = at;
      while (at <= last && !isRecord(view, at, size)) at += 1;
      this.handler.junk(at - start);
    }
    return at;
  }

  private take(view: DataView, at: number, size: RecordSize): void {
    const event = at + size - EVENT_BYTES;
    const type = view.getUint16(event, true);
    const code = view.getUint16(event + 2, true);
    const isDrop = type === EventType.sync && code === SYNC_DROPPED;
    if (type !== EventType.key && !isDrop) return;
    const microseconds = view.getInt32(size === 16 ? at + 4 : at + 8, true);
    const timeMs = (Math.imul(view.getInt32(at, true), 1000) + microseconds / 1000) | 0;
    if (isDrop) this.handler.dropped(timeMs);
    else this.handler.key(code, view.getInt32(event + 4, true), timeMs);
  }
}

export function encodeRecords(events: readonly InputEvent[], size: RecordSize = NATIVE_RECORD_SIZE): Buffer {
  const bytes = Buffer.alloc(events.length * size);
  for (const [index, { timeMs, type, code, value }] of events.entries()) {
    const at = index * size;
    const event = at + size - EVENT_BYTES;
    bytes.writeUInt32LE(Math.floor(timeMs / 1000), at);
    bytes.writeUInt32LE(Math.floor(1000 * (timeMs % 1000)), at + (size - EVENT_BYTES) / 2);
    bytes.writeUInt16LE(type, event);
    bytes.writeUInt16LE(code, event + 2);
    bytes.writeInt32LE(value, event + 4);
  }
  return bytes;
}
