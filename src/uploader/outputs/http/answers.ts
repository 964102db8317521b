import { excerpt } from '../../../common/secrets.js';
import { DeliveryError, type Verdict } from '../output.js';

export interface Answer {
  /** Names the far side in messages. */
  peer: string;
  status: number;
  headers: Record<string, string | string[] | undefined>;
  /** The start of the body. */
  text: string;
}

/** A wrong Retry-After must not stop delivery for days. */
const LONGEST_RETRY_AFTER_MS = 3_600_000;

const SPECIAL_STATUSES: Record<number, [Verdict, string?]> = {
  400: ['refused'],
  401: ['failed', 'it wants other credentials: check "headers", or the user and password in "url"'],
  403: ['failed', 'these credentials may not post there: check their rights'],
  404: ['failed', 'nothing is at this path: check "url"'],
  405: ['failed', 'this path takes no POST: check "url"'],
  407: ['hold', 'the proxy wants credentials: put user:password@ in its variable'],
  409: ['refused'],
  413: ['tooLarge'],
  415: ['failed', 'it does not take this kind of body: check "format" and "gzip"'],
  422: ['refused'],
};

/** What an answer to a POST means for its events. Only a 2xx acknowledges them. */
export function verdictOn(answer: Answer): DeliveryError | undefined {
  const { peer, status, text } = answer;
  if (status >= 200 && status < 300) return undefined;
  const [verdict, advice] = SPECIAL_STATUSES[status] ?? generalVerdict(answer);
  const quote = /^\s*(<|$)/.test(text) ? '' : ` "${excerpt(text)}"`;
  const message = `${peer} answered ${status}${quote}${advice ? `: ${advice}` : ''}`;
  return new DeliveryError(verdict, message, retryAfterMs(answer));
}

function generalVerdict({ status, headers }: Answer): [Verdict, string?] {
  if (status >= 400) return ['failed'];
  const destination = excerpt(String(headers.location ?? 'another place').replace(/[?#].*/, ''));
  return ['failed', `it redirects to ${destination}, and redirects are not followed: put the final address in "url"`];
}

function retryAfterMs({ headers }: Answer): number | undefined {
  const value = String(headers['retry-after'] ?? '').trim();
  // A date is measured against the server's own clock, since ours may be far out.
  const now = Date.parse(String(headers.date)) || Date.now();
  const waitMs = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - now;
  return waitMs > 0 ? Math.min(waitMs, LONGEST_RETRY_AFTER_MS) : undefined;
}
