import { type Bank, TagFault } from '../../../access/tag-access.js';
import type { Sighting } from '../../../simulation/simulator.js';
import { u8, u16 } from '../../../wire/bytes.js';
import { gen2Reply } from '../../../wire/gen2.js';
import { GEN2, METADATA_FOLLOWS, WITH_MEMORY, WITH_OFF_TIME } from '../codec/commands.js';
import { encodeReply, Opcode } from '../codec/frames.js';
import { EMBEDDED_FAILED, Entry, EXTENDED, FIELD_BYTES, Field } from '../codec/stream.js';
import { Status } from '../codec/tables.js';

const FREQUENCY_KHZ = 866_300;

/** The parameters of a read command, timed or continuous. */
export interface Search {
  /** The bytes before the search flags, which its replies repeat: the option, after an 88 if there was one. */
  prefix: Buffer;
  flags: number;
  /** A whole cycle, with the time that the radio is off. */
  durationMs: number;
  metadata: number;
  /** Its embedded read. */
  memory?: { bank: Bank; word: number; count: number };
}

export function parseSearch(data: Buffer): Search {
  const prefix = data.subarray(0, data[0] === EXTENDED ? 2 : 1);
  const flags = data.readUInt16BE(prefix.length);
  const metadataAt = prefix.length + (flags & WITH_OFF_TIME ? 6 : 4);
  const hasMetadata = (prefix.readUInt8(prefix.length - 1) & METADATA_FOLLOWS) !== 0;
  const metadata = hasMetadata ? data.readUInt16BE(metadataAt) : 0;
  const offMs = flags & WITH_OFF_TIME ? data.readUInt16BE(prefix.length + 4) : 0;
  const memory = flags & WITH_MEMORY ? parseEmbeddedRead(data.subarray(-6)) : undefined;
  return { prefix, flags, durationMs: data.readUInt16BE(prefix.length + 2) + offMs, metadata, memory };
}

function parseEmbeddedRead(end: Buffer): Search['memory'] {
  return { bank: end.readUInt8(0) as Bank, word: end.readUInt32BE(1), count: end.readUInt8(5) };
}

/** A record of the tag buffer stands for all the answers with its EPC. */
export type Counted = Sighting & { count?: number };

export function encodeMetadata(
  { antenna, rssi, count = 1 }: Omit<Counted, 'epc'>,
  metadata: number,
  isM7e: boolean,
  embedded?: Buffer,
): Buffer {
  const values: Record<number, number> = {
    [Field.count]: Math.min(count, 0xff),
    [Field.rssi]: Math.round(rssi) & 0xff,
    [Field.antenna]: isM7e ? antenna : 0x11 * antenna,
    [Field.frequency]: FREQUENCY_KHZ,
    [Field.phase]: 90,
    [Field.protocol]: GEN2,
  };
  const fields = FIELD_BYTES.map((size, index) => {
    const field = Buffer.alloc(metadata & (1 << index) ? size : 0);
    if (field.length > 0) field.writeUIntBE(values[1 << index] ?? 0, 0, size);
    return embedded && field.length > 0 && 1 << index === Field.embedded ? embedded : field;
  });
  return Buffer.concat(fields);
}

export function encodeRecord(sighting: Counted, metadata: number, isM7e: boolean, embedded?: Buffer): Buffer {
  const reply = gen2Reply(sighting.epc);
  return Buffer.concat([encodeMetadata(sighting, metadata, isM7e, embedded), u16(8 * reply.length), reply]);
}

function readEmbedded({ tag }: Sighting, { bank, word, count }: NonNullable<Search['memory']>): Buffer {
  try {
    const words = Buffer.from(tag?.read(bank, word, count) ?? '', 'hex');
    return Buffer.concat([u16(8 * words.length), words]);
  } catch (error) {
    if (!(error instanceof TagFault)) throw error;
    return u16(EMBEDDED_FAILED, error.code === 'overrun' ? Status.overrun : Status.tagError);
  }
}

export function encodeStreamedTag(
  sighting: Sighting,
  { prefix, flags, metadata, memory }: Search,
  isM7e: boolean,
): Buffer {
  const record = encodeRecord(sighting, metadata, isM7e, memory && readEmbedded(sighting, memory));
  const data = Buffer.concat([prefix, u16(flags, metadata), u8(Entry.tag), record]);
  return encodeReply({ opcode: Opcode.read, status: 0, data });
}
