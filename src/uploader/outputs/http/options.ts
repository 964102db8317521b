import { z } from 'zod';
import { hostUrl } from '../../../config/fields.js';
import { tlsSection } from '../../../config/tls.js';

const OWN_HEADERS = ['content-length', 'content-encoding', 'transfer-encoding', 'connection'];

const headerName = z
  .string()
  .regex(/^[\w!#$%&'*+.^`|~-]+$/, 'a header name has no spaces, colons or accents')
  .refine((name) => !OWN_HEADERS.includes(name.toLowerCase()), 'the gateway sets this header itself: leave it out');

// Trimmed, because a token that was read from a file tends to bring its line end along.
const headerText = z.string().trim();
const headerValue = z
  .union([headerText, z.number().transform(String)], { error: 'expected text in quotes' })
  .refine((value) => /^[\t\x20-\x7e]*$/.test(value), 'a header value is one line of ASCII: percent-encode the rest');

/** The keys of any output that speaks HTTP. */
export function httpKeys(baseDir: string) {
  return {
    url: hostUrl(['http', 'https'], 'https://example.com/reads').describe('user:password@ in it gives Basic auth.'),
    headers: z.record(headerName, headerValue).default({}).describe('Sent with every request.'),
    tls: tlsSection(baseDir).optional().describe('An own CA, or a client certificate.'),
  };
}

export type HttpOptions = z.output<z.ZodObject<ReturnType<typeof httpKeys>>>;
