import { coapOutput } from './coap/kind.js';
import { consoleOutput } from './console/kind.js';
import { epcisOutput } from './epcis/kind.js';
import { httpOutput } from './http/kind.js';
import { moduleOutput } from './module/kind.js';
import { mqttOutput } from './mqtt/kind.js';
import { natsOutput } from './nats/kind.js';

export const OUTPUT_KINDS = [
  consoleOutput,
  httpOutput,
  mqttOutput,
  coapOutput,
  epcisOutput,
  natsOutput,
  moduleOutput,
] as const;
