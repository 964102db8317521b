// MQTT.js takes no message until the one before it is acknowledged, which would be one message for each sync of the
// disk. So only its codec is used, and not for PUBLISH, where it would take longer than all else that a read needs.
import { type IPublishPacket, type Packet, parser, type QoS } from 'mqtt-packet';

export type Version = 4 | 5;

export const MAX_PACKET_BYTES = 4 << 20;
/** Enough of a PUBLISH for its topic and id. */
const STUMP_BYTES = 1 << 17;
const LONGEST_LENGTH = 4;
const PUBLISH = 3;
const Flag = { retain: 0x01, qos: 0x06, dup: 0x08 };

/** Cuts a stream into packets. One that is too large is not buffered: its start is given, with `isCut`. */
export class PacketStream {
  private readonly parser: ReturnType<typeof parser>;
  private held: Buffer[] = [];
  private missing = 0;
  private toSkip = 0;

  constructor(
    private readonly version: Version,
    private readonly onPacket: (packet: Packet, isCut: boolean) => void,
  ) {
    this.parser = parser({ protocolVersion: version });
    this.parser.on('packet', (packet) => onPacket(packet, false));
  }

  /** Throws if the bytes are not MQTT. */
  push(chunk: Buffer): void {
    const skipped = Math.min(this.toSkip, chunk.length);
    this.toSkip -= skipped;
    if (skipped === chunk.length) return;
    this.held.push(chunk.subarray(skipped));
    this.missing -= chunk.length - skipped;
    if (this.missing > 0) return;
    const bytes = Buffer.concat(this.held);
    const end = this.takePackets(bytes);
    this.toSkip = Math.max(0, end - bytes.length);
    this.held = [bytes.subarray(end)];
  }

  /** Returns where the next packet starts. */
  private takePackets(bytes: Buffer): number {
    let start = 0;
    for (let body = lengthAt(bytes, 1); body; body = lengthAt(bytes, start + 1)) {
      const isCut = body.length > MAX_PACKET_BYTES;
      const end = body.start + (isCut ? STUMP_BYTES : body.length);
      this.missing = end - bytes.length;
      if (this.missing > 0) break;
      const first = bytes[start] as number;
      if (first >> 4 === PUBLISH)
        this.onPacket(decodePublish(first, bytes.subarray(body.start, end), this.version), isCut);
      else if (isCut) throw new Error('a packet is far too long');
      else this.parser.parse(bytes.subarray(start, end));
      start = body.start + body.length;
    }
    return start;
  }
}

/** A length, in seven bits a byte, and the start of what it measures. Undefined if it is not all there. */
function lengthAt(bytes: Buffer, at: number): { length: number; start: number } | undefined {
  let length = 0;
  for (let digit = 0; digit < LONGEST_LENGTH; digit++) {
    const byte = bytes[at + digit];
    if (byte === undefined) return undefined;
    length |= (byte & 0x7f) << (7 * digit);
    if (byte < 0x80) return { length, start: at + digit + 1 };
  }
  throw new Error('a length has too many bytes');
}

/** Its properties are passed over. We allow no topic aliases, so none of them matters. */
function decodePublish(flags: number, body: Buffer, version: Version): IPublishPacket {
  const qos = ((flags & Flag.qos) >> 1) as QoS;
  const topicEnd = 2 + body.readUInt16BE(0);
  const idEnd = topicEnd + (qos > 0 ? 2 : 0);
  const properties = version === 5 ? lengthAt(body, idEnd) : { start: idEnd, length: 0 };
  if (!properties || properties.start > body.length) throw new Error('a message ends within its header');
  return {
    cmd: 'publish',
    topic: body.toString('utf8', 2, topicEnd),
    messageId: qos > 0 ? body.readUInt16BE(topicEnd) : undefined,
    qos,
    retain: (flags & Flag.retain) !== 0,
    dup: (flags & Flag.dup) !== 0,
    payload: body.subarray(properties.start + properties.length),
  };
}
