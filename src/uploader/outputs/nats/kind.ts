import { compileTemplate } from '../address-template.js';
import type { OutputKind } from '../output.js';
import { natsOptions, SUBJECT_RULES } from './options.js';

export const natsOutput: OutputKind<ReturnType<typeof natsOptions>> = {
  type: 'nats',
  schemes: ['nats'],
  options: natsOptions,
  open: async (config, context) => new (await import('./publisher.js')).NatsPublisher(config, context),
  async preview({ subject }, event) {
    const original = JSON.parse((event.originals ?? event.texts()).join());
    return [`on ${compileTemplate(subject, SUBJECT_RULES)(original)}, with the id ${original.id}`, ...event.texts()];
  },
};
