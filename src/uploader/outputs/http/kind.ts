import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { z } from 'zod';
import { section } from '../../../config/fields.js';
import { mapKey } from '../map/option.js';
import { type Output, type OutputKind, outputKeys } from '../output.js';
import { type Answer, verdictOn } from './answers.js';
import { httpKeys } from './options.js';

const CONTENT_TYPES = { json: 'application/json', ndjson: 'application/x-ndjson' };

function options(baseDir: string) {
  return section({
    ...outputKeys(),
    ...mapKey,
    ...httpKeys(baseDir),
    type: z.literal('http').optional(),
    format: z.enum(['json', 'ndjson']).default('json').describe('A JSON array, or one event a line.'),
    gzip: z.boolean().default(false).describe('Compress the body.'),
  });
}

export const httpOutput: OutputKind<ReturnType<typeof options>> = {
  type: 'http',
  schemes: ['http', 'https'],
  options,
  async open(config): Promise<Output> {
    const { HttpClient } = await import('./client.js');
    const client = new HttpClient(config);
    const headers = {
      'content-type': CONTENT_TYPES[config.format],
      ...(config.gzip && { 'content-encoding': 'gzip' }),
    };
    const post = async (text: Buffer, signal: AbortSignal): Promise<Answer> =>
      client.request({ method: 'POST', headers, body: config.gzip ? await promisify(gzip)(text) : text, signal });
    return {
      async send(events, { signal }) {
        const fault = verdictOn(await post(config.format === 'json' ? events.jsonArray() : events.ndjson(), signal));
        if (fault) throw fault;
      },
      async check(signal) {
        const answer = await post(Buffer.from(config.format === 'json' ? '[]' : ''), signal);
        const fault = verdictOn(answer);
        // To refuse an empty batch is fair, and shows that the request got through.
        if (fault && fault.verdict !== 'refused') throw fault;
        return `${answer.peer} answered ${answer.status} to an empty batch`;
      },
      close: () => client.close(),
    };
  },
};
