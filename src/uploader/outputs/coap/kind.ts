import type { OutputKind } from '../output.js';
import { coapOptions } from './options.js';

export const coapOutput: OutputKind<typeof coapOptions> = {
  type: 'coap',
  schemes: ['coap'],
  options: () => coapOptions,
  open: async (config) => new (await import('./poster.js')).CoapPoster(config),
  preview: async ({ format }, event) => [`POST, as ${format.toUpperCase()}`, event.jsonArray().toString()],
};
