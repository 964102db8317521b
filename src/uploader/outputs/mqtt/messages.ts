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
  retain: boolean;
  /** How many events are delivered once it is acknowledged. */
  count: number;
  /** Of the whole packet. */
  bytes: number;
}

export interface MessageRules {
  topicOf(event: JsonObject): string;
  retain: boolean;
  /** With this, events go in arrays of up to that size. */
  arrayBytes?: number;
  /** A further message that follows the event. */
  companionOf?(event: JsonObject): { topic: string; payload: string } | undefined;
}

/** A message for each event or, as arrays, for each run of events with one topic that fits. */
export function messagesOf(events: EventLines, rules: MessageRules): MqttMessage[] {
  const { retain, arrayBytes } = rules;
  const messages: MqttMessage[] = [];
  const companions = new Map<MqttMessage, MqttMessage[]>();
  for (const [index, text] of events.texts().entries()) {
    const event = JSON.parse(events.originals?.[index] ?? text);
    const topic = rules.topicOf(event);
    const addedBytes = arrayBytes === undefined ? 0 : Buffer.byteLength(text) + 1;
    let message = arrayBytes === undefined ? undefined : messages.at(-1);
    if (message?.topic === topic && message.bytes + addedBytes <= (arrayBytes ?? 0)) {
      message.payload += `,${text}`;
      message.count += 1;
      message.bytes += addedBytes;
    } else {
      message = messageOf(topic, text, retain, 1);
      messages.push(message);
    }
    const companion = rules.companionOf?.(event);
    if (!companion) continue;
    if (!companions.has(message)) companions.set(message, []);
    companions.get(message)?.push(messageOf(companion.topic, companion.payload, false, 0));
  }
  if (arrayBytes !== undefined) for (const message of messages) message.payload = `[${message.payload}]`;
  return companions.size === 0 ? messages : messages.flatMap((message) => joined(message, companions.get(message)));
}

function messageOf(topic: string, payload: string, retain: boolean, count: number): MqttMessage {
  const bytes = PACKET_OVERHEAD_BYTES + Buffer.byteLength(topic) + Buffer.byteLength(payload) + '[]'.length;
  return { topic, payload, retain, count, bytes };
}

/** The events count as delivered only with the last of their messages. */
function joined(message: MqttMessage, companions: MqttMessage[] = []): MqttMessage[] {
  return [message, ...companions].map((each, index) => ({
    ...each,
    count: index === companions.length ? message.count : 0,
  }));
}
