import type { JsonObject } from '../../../common/values.js';
import type { EventLines } from '../../event-lines.js';
import type { AddressRules } from '../address-template.js';

export const TOPIC_RULES: AddressRules = {
  // Brokers drop a client for control characters, non-characters and half characters too.
  unsafeInValue: /^\$|[/+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/gu,
  valid: /^[^+#\p{Cc}{}]+$/u,
  advice: 'a topic is not empty, and has no + or #',
};

/** The most that a PUBLISH adds to its topic and payload. */
const PACKET_OVERHEAD_BYTES = 12;

export interface MqttMessage {
  topic: string;
  payload: string;
  count: number;
  /** Of the whole packet. */
  bytes: number;
}

/** A message for each event or, as arrays, for each run of events with one topic that fits. */
export function messagesOf(
  events: EventLines,
  topicOf: (event: JsonObject) => string,
  arrayBytes?: number,
): MqttMessage[] {
  const messages: MqttMessage[] = [];
  for (const [index, text] of events.texts().entries()) {
    const topic = topicOf(JSON.parse(events.originals?.[index] ?? text));
    const textBytes = Buffer.byteLength(text);
    const open = arrayBytes === undefined ? undefined : messages.at(-1);
    if (open?.topic === topic && open.bytes + textBytes + 1 <= (arrayBytes ?? 0)) {
      open.payload += `,${text}`;
      open.count += 1;
      open.bytes += textBytes + 1;
    } else {
      messages.push({
        topic,
        payload: text,
        count: 1,
        bytes: PACKET_OVERHEAD_BYTES + Buffer.byteLength(topic) + textBytes + 2,
      });
    }
  }
  if (arrayBytes !== undefined) for (const message of messages) message.payload = `[${message.payload}]`;
  return messages;
}
