import type { OutputKind } from '../output.js';
import { epcisOptions } from './options.js';

export const epcisOutput: OutputKind<ReturnType<typeof epcisOptions>> = {
  type: 'epcis',
  schemes: [],
  options: epcisOptions,
  open: async (config) => new (await import('./capture.js')).EpcisCapture(config),
};
