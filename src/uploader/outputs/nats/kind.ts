import type { OutputKind } from '../output.js';
import { natsOptions } from './options.js';

export const natsOutput: OutputKind<ReturnType<typeof natsOptions>> = {
  type: 'nats',
  schemes: ['nats'],
  options: natsOptions,
  open: async (config, context) => new (await import('./publisher.js')).NatsPublisher(config, context),
};
