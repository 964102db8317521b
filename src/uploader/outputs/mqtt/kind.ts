import type { OutputKind } from '../output.js';
import { mqttOptions, SCHEMES } from './options.js';

export const mqttOutput: OutputKind<ReturnType<typeof mqttOptions>> = {
  type: 'mqtt',
  schemes: SCHEMES,
  options: mqttOptions,
  open: async (config, context) => new (await import('./publisher.js')).MqttPublisher(config, context),
  preview: async (config, event, gateway) => (await import('./preview.js')).previewOf(config, event, gateway),
};
