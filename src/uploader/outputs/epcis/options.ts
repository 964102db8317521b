import { z } from 'zod';
import { refuse, section } from '../../../config/fields.js';
import { suggest } from '../../../config/suggest.js';
import { checkOneLogin, httpKeys } from '../http/options.js';
import { outputKeys } from '../output.js';
import { BUSINESS_STEPS, DISPOSITIONS } from './vocabulary.js';

export const TAG_EVENTS = ['read', 'arrived', 'moved', 'departed', 'passed'] as const;
const URI = /^[a-z][a-z0-9+.-]*:([\w\-.~:/?#@!$&'()*+,;=]|%[0-9a-f]{2})+$/i;
/** EPCIS 1.x wrote the standard's words with these, and 2.0 forbids that. */
const OLD_PREFIX = /^(urn:epcglobal:cbv:\w+:|https?:\/\/(ns|ref)\.gs1\.org\/cbv\/\w+-)/;

function term(words: string[]): z.ZodType<string, string> {
  return z
    .string()
    .transform((written, context) => {
      const word = written.replace(OLD_PREFIX, '');
      if (words.includes(word) || (word === written && URI.test(word))) return word;
      return refuse(context, `expected a word of the CBV, or a URI of your own. ${suggest(word, words)}`);
    })
    .meta({ examples: words });
}

const contextKeys = {
  readPoint: z.string().regex(URI, 'expected a URI, such as "urn:epc:id:sgln:0614141.00777.0"').optional(),
  bizStep: term(BUSINESS_STEPS).optional(),
  disposition: term(DISPOSITIONS).optional(),
};
const context = section(contextKeys).optional();
const place = section({
  ...contextKeys,
  arrived: context,
  moved: context,
  departed: context,
  in: context,
  out: context,
});
const places = z.record(z.string(), place).default({});

export function epcisOptions(baseDir: string) {
  return section({
    ...outputKeys(),
    ...httpKeys(baseDir),
    ...contextKeys,
    type: z.literal('epcis'),
    types: z
      .array(z.enum(TAG_EVENTS))
      .min(1)
      .default([...TAG_EVENTS])
      .describe('Only events about a tag have a form in EPCIS.'),
    epcFormat: z.enum(['urn', 'digitalLink']).default('urn').describe('The form of a tag that has both.'),
    readers: places.describe('readPoint, bizStep and disposition, by reader.'),
    zones: places.describe('The same by zone, which wins over the reader.'),
    portals: places.describe('The same by portal.'),
  }).superRefine(checkOneLogin);
}

export type EpcisOptions = z.output<ReturnType<typeof epcisOptions>>;
