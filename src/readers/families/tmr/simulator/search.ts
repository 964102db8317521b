import type { Sighting } from '../../../simulation/simulator.js';
import { u8, u16 } from '../../../wire/bytes.js';
import { gen2Reply } from '../../../wire/gen2.js';
import { GEN2, METADATA_FOLLOWS, WITH_OFF_TIME } from '../codec/commands.js';
import { encodeReply, Opcode } from '../codec/frames.js';
import { Entry, EXTENDED, FIELD_BYTES, Field } from '../codec/stream.js';

const FREQUENCY_KHZ = 866_300;

/** The parameters of a read command, timed or continuous. */
export interface Search {
  /** The bytes before the search flags, which its replies repeat: the option, after an 88 if there was one. */
  prefix: Buffer;
  flags: number;
  /** A whole cycle, with the time that the radio is off. */
  durationMs: number;
  metadata: number;
}

export function parseSearch(data: Buffer): Search {
  const prefix = data.subarray(0, data[0] === EXTENDED ? 2 : 1);
  const flags = data.readUInt16BE(prefix.length);
  const metadataAt = prefix.length + (flags & WITH_OFF_TIME ? 6 : 4);
  const hasMetadata = (prefix.readUInt8(prefix.length - 1) & METADATA_FOLLOWS) !== 0;
  const metadata = hasMetadata ? data.readUInt16BE(metadataAt) : 0;
  const offMs = flags & WITH_OFF_TIME ? data.readUInt16BE(prefix.length + 4) : 0;
  return { prefix, flags, durationMs: data.readUInt16BE(prefix.length + 2) + offMs, metadata };
}

export function encodeRecord({ epc, antenna, rssi }: Sighting, metadata: number, isM7e: boolean): Buffer {
  const values: Record<number, number> = {
    [Field.count]: 1,
    [Field.rssi]: Math.round(rssi) & 0xff,
    [Field.antenna]: isM7e ? antenna : 0x11 * antenna,
    [Field.frequency]: FREQUENCY_KHZ,
    [Field.phase]: 90,
    [Field.protocol]: GEN2,
  };
  const fields = FIELD_BYTES.map((size, index) => {
    const field = Buffer.alloc(metadata & (1 << index) ? size : 0);
    if (field.length > 0) field.writeUIntBE(values[1 << index] ?? 0, 0, size);
    return field;
  });
  const reply = gen2Reply(epc);
  return Buffer.concat([...fields, u16(8 * reply.length), reply]);
}

export function encodeStreamedTag(sighting: Sighting, { prefix, flags, metadata }: Search, isM7e: boolean): Buffer {
  const data = Buffer.concat([prefix, u16(flags, metadata), u8(Entry.tag), encodeRecord(sighting, metadata, isM7e)]);
  return encodeReply({ opcode: Opcode.read, status: 0, data });
}
