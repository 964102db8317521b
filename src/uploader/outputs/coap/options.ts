import { z } from 'zod';
import { hostUrl, section } from '../../../config/fields.js';
import { mapKey } from '../map/option.js';
import { outputKeys } from '../output.js';

export const coapOptions = section({
  // Each kilobyte is a round trip of its own, and CoAP servers are often small.
  ...outputKeys('16KB'),
  ...mapKey,
  type: z.literal('coap').optional(),
  url: hostUrl(['coap'], 'coap://server.example.com/reads'),
  format: z.enum(['json', 'cbor']).default('json').describe('How the array of events is encoded.'),
});

export type CoapOptions = z.output<typeof coapOptions>;
