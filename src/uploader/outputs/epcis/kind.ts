import type { OutputKind } from '../output.js';
import { epcisOptions, TAG_EVENTS } from './options.js';

export const epcisOutput: OutputKind<ReturnType<typeof epcisOptions>> = {
  type: 'epcis',
  schemes: [],
  sendableTypes: TAG_EVENTS,
  options: epcisOptions,
  open: async (config, context) => new (await import('./capture.js')).EpcisCapture(config, context),
};
