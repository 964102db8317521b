import type { EventLines } from '../../event-lines.js';
import { compileTemplate } from '../address-template.js';
import { Discovery } from './home-assistant/discovery.js';
import { messagesOf, TOPIC_RULES } from './messages.js';
import type { MqttOptions } from './options.js';

export function previewOf(options: MqttOptions, events: EventLines, gateway: string): string[] {
  const discovery = options.homeAssistant === false ? undefined : new Discovery(options.homeAssistant, gateway);
  const messages = messagesOf(events, {
    topicOf: compileTemplate(options.topic, TOPIC_RULES),
    retain: options.retain,
    arrayBytes: options.format === 'array' ? options.maxMessageSize : undefined,
    companionOf: (event) => discovery?.scanOf(event),
  });
  return messages.flatMap(({ topic, payload, retain }) => [`on ${topic}${retain ? ', retained' : ''}`, payload]);
}
