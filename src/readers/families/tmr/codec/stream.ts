import type { TagRead } from '../../../sdk/types.js';
import { hexOf } from '../../../wire/bytes.js';
import { epcStartAfter } from '../../../wire/gen2.js';
import { METADATA_FOLLOWS } from './commands.js';

/** Newer firmware starts a reply with this byte if the command did. */
export const EXTENDED = 0x88;
export const Entry = { tag: 0x01, statistics: 0x02 } as const;

export const Field = {
  count: 0x0001,
  rssi: 0x0002,
  antenna: 0x0004,
  frequency: 0x0008,
  time: 0x0010,
  phase: 0x0020,
  protocol: 0x0040,
  embedded: 0x0080,
} as const;

/** The size of each field of a tag record, in the order of its flag. Embedded data has its own length after this. */
export const FIELD_BYTES = [1, 1, 1, 3, 4, 2, 1, 2, 1, 1, 1, 1];
export const EMBEDDED_FAILED = 0x8000;
const PAGE_HEADER_BYTES = 4;
/** Shorter frames are counts and ends of cycles, whatever they look like. */
const SHORTEST_ENTRY_BYTES = 9;

/** Its EPC may be empty. */
export interface StreamedTag {
  read: TagRead;
  /** What an embedded read gave, or else why it failed, if the module says. */
  words?: string;
  memoryStatus?: number;
}

type Decoded = StreamedTag & { end: number };

export type StreamItem =
  | ({ kind: 'tag' } & StreamedTag)
  | { kind: 'temperature'; celsius: number }
  | { kind: 'unusable' }
  | { kind: 'nothing' };

/** Decodes the data of a stream frame whose status is 0. No bytes make it throw. */
export function decodeStreamItem(data: Buffer): StreamItem {
  if (data.length < SHORTEST_ENTRY_BYTES) return { kind: 'nothing' };
  const optionAt = data[0] === EXTENDED ? 1 : 0;
  const hasMetadata = (data.readUInt8(optionAt) & METADATA_FOLLOWS) !== 0;
  const typeAt = optionAt + (hasMetadata ? 5 : 3);
  if (data[typeAt] === Entry.statistics) return { kind: 'temperature', celsius: data.readInt8(data.length - 1) };
  if (data[typeAt] !== Entry.tag || !hasMetadata) return { kind: 'nothing' };
  const record = decodeRecord(data, typeAt + 1, data.readUInt16BE(optionAt + 3));
  if (!record) return { kind: 'unusable' };
  return { kind: 'tag', read: record.read, words: record.words, memoryStatus: record.memoryStatus };
}

/** The answer to a fetch from the tag buffer, as far as it can be read. */
export function decodePage(data: Buffer): TagRead[] {
  const reads: TagRead[] = [];
  for (let at = PAGE_HEADER_BYTES; at < data.length; ) {
    const record = decodeRecord(data, at, data.readUInt16BE(0));
    if (!record) break;
    reads.push(record.read);
    at = record.end;
  }
  return reads;
}

/** One tag record, with the fields that `flags` names. Undefined if it does not fit its frame. */
export function decodeRecord(data: Buffer, start: number, flags: number): Decoded | undefined {
  const record = decodeMetadata(data, start, flags);
  if (!record || record.end + 2 > data.length) return undefined;
  const epcStart = epcStartAfter(data, record.end + 2);
  record.end += 2 + Math.ceil(data.readUInt16BE(record.end) / 8);
  const epcEnd = record.end - 2;
  if (record.end > data.length || epcStart > epcEnd) return undefined;
  record.read.epc = hexOf(data, epcStart, epcEnd);
  return record;
}

/** The fields before a record's EPC, or before the words of a read. */
export function decodeMetadata(data: Buffer, start: number, flags: number): Decoded | undefined {
  if (flags >> FIELD_BYTES.length !== 0) return undefined;
  const record: Decoded = { read: { epc: '' }, words: undefined, memoryStatus: undefined, end: start };
  for (let index = 0; index < FIELD_BYTES.length; index++) {
    const field = 1 << index;
    if ((flags & field) === 0) continue;
    const at = record.end;
    record.end += FIELD_BYTES[index] as number;
    if (record.end > data.length) return undefined;
    if (field === Field.embedded) readEmbedded(record, data, data.readUInt16BE(at));
    else readField(record.read, field, data, at);
  }
  return record.end <= data.length ? record : undefined;
}

function readField(read: TagRead, field: number, data: Buffer, at: number): void {
  if (field === Field.count) read.count = data.readUInt8(at) || undefined;
  else if (field === Field.rssi) read.rssi = data.readInt8(at);
  else if (field === Field.antenna) read.antenna = antennaOf(data.readUInt8(at));
  else if (field === Field.frequency) read.frequencyKhz = data.readUIntBE(at, 3);
  else if (field === Field.phase) read.phase = data.readUInt16BE(at);
}

function readEmbedded(record: Decoded, data: Buffer, bits: number): void {
  const at = record.end;
  record.end += bits === EMBEDDED_FAILED ? 2 : Math.ceil(bits / 8);
  if (bits === 0 || record.end > data.length) return;
  if (bits === EMBEDDED_FAILED) record.memoryStatus = data.readUInt16BE(at);
  else record.words = hexOf(data, at, record.end);
}

/** An M6e gives the sending and the receiving port a half each, with 0 for 16. An M7e gives a plain number. */
function antennaOf(byte: number): number {
  const low = byte & 0x0f;
  return byte >> 4 === low ? low || 16 : byte;
}
