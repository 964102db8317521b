import type { OutputKind } from '../output.js';
import { epcisOptions, TAG_EVENTS } from './options.js';

export const epcisOutput: OutputKind<ReturnType<typeof epcisOptions>> = {
  type: 'epcis',
  schemes: [],
  sendableTypes: TAG_EVENTS,
  options: epcisOptions,
  open: async (config, context) => new (await import('./capture.js')).EpcisCapture(config, context),
  async preview(config, event) {
    const { documentOf } = await import('./document.js');
    return ['POST', JSON.stringify(documentOf(JSON.parse(event.jsonArray().toString()), config, new Date()))];
  },
};
