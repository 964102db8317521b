// The messages on pcscd's socket: C structs of 32-bit words. A request has a header of size and command. Its answer has
// none, and is the request's own struct filled in, with the result as its last word.
import type { FrameFormat } from '../../wire/framer.js';

export const Command = {
  establish: 0x01,
  connect: 0x04,
  disconnect: 0x06,
  transmit: 0x09,
  version: 0x11,
  listSlots: 0x12,
} as const;

export const Result = {
  ok: 0,
  inUse: 0x8010000b,
  noCard: 0x8010000c,
  wrongVersion: 0x8010001e,
  mute: 0x80100066,
  removed: 0x80100069,
  denied: 0x8010006a,
} as const;

export const SlotFlag = { broken: 0x01, empty: 0x02, hasCard: 0x04 } as const;

const WORD = 4;
const HEADER_BYTES = 2 * WORD;
const NAME_BYTES = 128;
const TRANSMIT_BYTES = 8 * WORD;
const MAX_APDU_BYTES = 264;
const MAX_ATR_BYTES = 33;
/** Where each field is in a slot of the table, after its name. */
const SLOT = { changes: 128, flags: 132, atr: 140, atrLength: 176, bytes: 184 };
const TABLE_BYTES = 16 * SLOT.bytes;

const SYSTEM_SCOPE = 2;
const SHARED = 2;
const T0_OR_T1 = 3;
const LEAVE_CARD = 0;
const PROTOCOL_INFO_BYTES = 8;

/** What PC/SC calls a reader. One device may have several, such as one for its antenna and one for a SAM. */
export interface Slot {
  name: string;
  /** Rises whenever a card comes or goes. */
  changes: number;
  flags: number;
  atr: Buffer;
}

export interface Request {
  command: number;
  body: Buffer;
  /** Follows the body of a transmit. */
  apdu?: Buffer;
}

export interface CardHandle {
  handle: number;
  protocol: number;
}

export function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(WORD * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, WORD * index);
  return bytes;
}

export function wordAt(bytes: Buffer, index: number): number {
  return bytes.readUInt32LE(index < 0 ? bytes.length + WORD * index : WORD * index);
}

export const requests = {
  version: (major: number, minor: number): Request => ({ command: Command.version, body: words(major, minor, 0) }),
  establish: (): Request => ({ command: Command.establish, body: words(SYSTEM_SCOPE, 0, 0) }),
  listSlots: (): Request => ({ command: Command.listSlots, body: words() }),
  connect: (context: number, name: string): Request => ({
    command: Command.connect,
    body: Buffer.concat([words(context), encodeName(name), words(SHARED, T0_OR_T1, 0, 0, 0)]),
  }),
  transmit: ({ handle, protocol }: CardHandle, apdu: Buffer): Request => ({
    command: Command.transmit,
    body: words(handle, protocol, PROTOCOL_INFO_BYTES, apdu.length, protocol, PROTOCOL_INFO_BYTES, MAX_APDU_BYTES, 0),
    apdu,
  }),
  disconnect: ({ handle }: CardHandle): Request => ({
    command: Command.disconnect,
    body: words(handle, LEAVE_CARD, 0),
  }),
};

export function encodeRequest({ command, body, apdu = words() }: Request): Buffer {
  return Buffer.concat([words(body.length, command), body, apdu]);
}

export const REQUEST_FRAMES: FrameFormat = {
  headerBytes: HEADER_BYTES,
  lengthAt(bytes, start) {
    const frame = bytes.subarray(start);
    const length = HEADER_BYTES + wordAt(frame, 0);
    const hasApdu = wordAt(frame, 1) === Command.transmit && frame.length >= HEADER_BYTES + TRANSMIT_BYTES;
    const whole = hasApdu ? length + wordAt(frame.subarray(HEADER_BYTES), 3) : length;
    return whole <= HEADER_BYTES + TRANSMIT_BYTES + MAX_APDU_BYTES ? whole : undefined;
  },
};

export function decodeRequest(frame: Buffer): Request {
  const end = HEADER_BYTES + wordAt(frame, 0);
  return { command: wordAt(frame, 1), body: frame.subarray(HEADER_BYTES, end), apdu: frame.subarray(end) };
}

/** Whether the bytes that have come since a request are its answer. Nothing marks a start, so a wrong length is fatal. */
export function judgeAnswer({ command, body }: Request, bytes: Buffer): 'partial' | 'whole' | 'wrong' {
  let length = command === Command.listSlots ? TABLE_BYTES : body.length;
  if (command === Command.transmit && bytes.length >= length && decodeTransmit(bytes).result === Result.ok) {
    const replyBytes = wordAt(bytes, 6);
    if (replyBytes > MAX_APDU_BYTES) return 'wrong';
    length += replyBytes;
  }
  if (bytes.length < length) return 'partial';
  return bytes.length === length ? 'whole' : 'wrong';
}

export function decodeVersion(answer: Buffer): { major: number; minor: number; result: number } {
  return { major: wordAt(answer, 0), minor: wordAt(answer, 1), result: wordAt(answer, 2) };
}

export function decodeContext(answer: Buffer): { context: number; result: number } {
  return { context: wordAt(answer, 1), result: wordAt(answer, 2) };
}

export function decodeConnect(answer: Buffer): CardHandle & { result: number } {
  return { handle: wordAt(answer, -3), protocol: wordAt(answer, -2), result: wordAt(answer, -1) };
}

export function decodeTransmit(answer: Buffer): { reply: Buffer; result: number } {
  return { reply: answer.subarray(TRANSMIT_BYTES), result: wordAt(answer, 7) };
}

export function decodeSlots(table: Buffer): Slot[] {
  const slots: Slot[] = [];
  for (let at = 0; at < table.length; at += SLOT.bytes) {
    if (table[at] === 0) continue;
    const atrBytes = Math.min(table.readUInt32LE(at + SLOT.atrLength), MAX_ATR_BYTES);
    slots.push({
      // One character a byte, so that it goes back to pcscd as it came.
      name: table.toString('latin1', at, at + nameLength(table, at)),
      changes: table.readUInt32LE(at + SLOT.changes),
      flags: table.readUInt32LE(at + SLOT.flags),
      atr: table.subarray(at + SLOT.atr, at + SLOT.atr + atrBytes),
    });
  }
  return slots;
}

export function encodeSlots(slots: readonly Slot[]): Buffer {
  const table = Buffer.alloc(TABLE_BYTES);
  for (const [index, { name, changes, flags, atr }] of slots.entries()) {
    const slot = table.subarray(index * SLOT.bytes);
    encodeName(name).copy(slot);
    words(changes, flags).copy(slot, SLOT.changes);
    atr.copy(slot, SLOT.atr);
    slot.writeUInt32LE(atr.length, SLOT.atrLength);
  }
  return table;
}

/** A slot's name as people write it. */
export function titleOf({ name }: Pick<Slot, 'name'>): string {
  return Buffer.from(name, 'latin1').toString();
}

function nameLength(table: Buffer, start: number): number {
  let length = 0;
  while (length < NAME_BYTES && table[start + length] !== 0) length += 1;
  return length;
}

function encodeName(name: string): Buffer {
  const bytes = Buffer.alloc(NAME_BYTES);
  bytes.write(name, 0, NAME_BYTES - 1, 'latin1');
  return bytes;
}
