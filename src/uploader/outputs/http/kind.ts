import type { OutputKind } from '../output.js';
import { httpOptions } from './options.js';

export const httpOutput: OutputKind<ReturnType<typeof httpOptions>> = {
  type: 'http',
  schemes: ['http', 'https'],
  options: httpOptions,
  open: async (config, context) => new (await import('./poster.js')).HttpPoster(config, context),
};
