import { crc32 } from 'node:zlib';
import type { IPublishPacket } from 'mqtt-packet';
import { asError } from '../../../common/errors.js';
import type { Reader } from '../../sdk/types.js';
import type { MqttConfig } from './family.js';
import type { Link, LinkHandler } from './link.js';
import { Messages, type Senders } from './messages.js';

/** How many messages a broker may send ahead of our acknowledgements. */
export const WINDOW = 1000;
/** Besides a full window, acknowledgements that were on their way may be lost. */
const MAX_REMEMBERED = 4 * WINDOW;
/** A broker sends what it has kept as soon as we are back. */
const BACKLOG_STARTS_WITHIN_MS = 2000;

/** What outlasts a connection or a pause. */
export class Memory {
  readonly senders: Senders = new Map();
  /** By id, the checksums of the latest messages. */
  readonly taken = new Map<number, number>();
  hasSubscribed = false;
  hasHadMessage = false;
  /** Whether any message came with QoS 0, which no broker keeps or sends again. */
  isUnsafe = false;
}

/** Takes one connection's messages. The broker sends each again unless it is acknowledged, so that waits for the disk. */
export class Inbox implements LinkHandler {
  /** Resolves once all that was taken has been acknowledged. */
  settled: Promise<void> = Promise.resolve();
  count = 0;
  private readonly messages: Messages;
  private unacknowledged: number[] = [];
  private isSettling = false;
  private backlogUntil = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly reader: Reader<MqttConfig>,
    private readonly memory: Memory,
    private readonly keepsSession: boolean,
    private readonly link: () => Link,
  ) {
    this.messages = new Messages(reader, memory.senders);
  }

  accepted(hasSession: boolean): void {
    const { reader, memory } = this;
    if (hasSession) this.backlogUntil = performance.now() + BACKLOG_STARTS_WITHIN_MS;
    else memory.taken.clear();
    if (hasSession || !this.keepsSession) return;
    if (memory.hasSubscribed)
      reader.gap(
        'reads may be missing: the broker has forgotten our session, as it does if it restarts with no persistence',
      );
    else reader.info('the broker has no session for this client yet, so it kept nothing that was published before now');
    memory.hasSubscribed = false;
  }

  message(packet: IPublishPacket, isCut: boolean): void {
    const { messageId } = packet;
    this.memory.hasHadMessage = true;
    this.count += 1;
    // Left unacknowledged, it comes again.
    if (messageId !== undefined && this.reader.signal.aborted) return;
    if (messageId === undefined && !packet.retain) this.noteUnsafe();
    if (isCut) this.messages.refuseSize(packet);
    else if (!this.isRepeat(packet)) this.messages.take(packet, performance.now() < this.backlogUntil);
    if (messageId === undefined) return;
    this.unacknowledged.push(messageId);
    if (!this.isSettling) this.settled = this.settle();
  }

  private noteUnsafe(): void {
    if (!this.memory.isUnsafe && this.keepsSession)
      this.reader.warn('messages come with QoS 0, so they are lost while the gateway is away: set QoS 1 in the reader');
    this.memory.isUnsafe = true;
  }

  /** Remembers the message if it is new. */
  private isRepeat({ messageId, payload, dup }: IPublishPacket): boolean {
    if (messageId === undefined) return false;
    const { taken } = this.memory;
    const checksum = crc32(payload);
    if (dup && taken.get(messageId) === checksum) return true;
    taken.delete(messageId);
    taken.set(messageId, checksum);
    if (taken.size > MAX_REMEMBERED) taken.delete(taken.keys().next().value as number);
    return false;
  }

  /** In the order of arrival, as MQTT demands, and with one wait for the disk for all that came meanwhile. */
  private async settle(): Promise<void> {
    this.isSettling = true;
    try {
      // The rest of this chunk joins the first wait.
      await undefined;
      while (this.unacknowledged.length > 0 && !this.link().over.aborted) {
        const ids = this.unacknowledged;
        this.unacknowledged = [];
        await this.reader.stored();
        this.link().acknowledge(ids);
      }
    } catch (error) {
      this.memory.taken.clear();
      this.link().end(asError(error));
    }
    this.isSettling = false;
  }
}
