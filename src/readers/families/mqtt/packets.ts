// MQTT.js takes no message until the one before it is acknowledged, which would be one message for each sync of the
// disk. So only its codec is used.
import { type Packet, parser } from 'mqtt-packet';

export type Version = 4 | 5;

export const MAX_PACKET_BYTES = 4 << 20;
/** Enough of a PUBLISH for its topic and id. */
const STUMP_BYTES = 1 << 17;
const LONGEST_HEADER = 5;
/** Has STUMP_BYTES as its length. */
const STUMP_LENGTH = [0x80, 0x80, 0x08];

/** Cuts a stream into packets. One that is too large is not buffered: its start is given, with `isCut`. */
export class PacketStream {
  private readonly parser: ReturnType<typeof parser>;
  private header: number[] = [];
  private toKeep = 0;
  private toSkip = 0;
  private isCut = false;

  constructor(version: Version, onPacket: (packet: Packet, isCut: boolean) => void) {
    this.parser = parser({ protocolVersion: version });
    this.parser.on('packet', (packet) => onPacket(packet, this.isCut));
  }

  /** Throws if the bytes are not MQTT. */
  push(chunk: Buffer): void {
    let at = 0;
    while (at < chunk.length) {
      if (this.toKeep > 0) {
        const kept = chunk.subarray(at, at + this.toKeep);
        this.toKeep -= kept.length;
        at += kept.length;
        this.parser.parse(kept);
      } else if (this.toSkip > 0) {
        const skipped = Math.min(this.toSkip, chunk.length - at);
        this.toSkip -= skipped;
        at += skipped;
      } else {
        this.extendHeader(chunk[at++] as number);
      }
    }
  }

  private extendHeader(byte: number): void {
    const { header } = this;
    header.push(byte);
    if (header.length === 1 || byte & 0x80) {
      if (header.length === LONGEST_HEADER) throw new Error('a length has too many bytes');
      return;
    }
    const length = header.slice(1).reduceRight((sum, digit) => 128 * sum + (digit & 0x7f), 0);
    this.isCut = length > MAX_PACKET_BYTES;
    this.toKeep = this.isCut ? STUMP_BYTES : length;
    this.toSkip = length - this.toKeep;
    this.header = [];
    this.parser.parse(Buffer.from(this.isCut ? [header[0] as number, ...STUMP_LENGTH] : header));
  }
}
