// Servers differ in how they name a capture job, and in how they tell of it.
import { isObject, type JsonObject, parseJsonObject } from '../../../common/values.js';
import { type Answer, quote, verdictOn } from '../http/answers.js';
import { DeliveryError } from '../output.js';

/**
 * Where the job of a 202 may be, the likeliest first. The standard puts it under the capture endpoint. Oliot's
 * `Location` has been the bare id, a path without the server's prefix, and an address that only the server itself knows.
 */
export function jobAddresses({ headers, text }: Answer, captureUrl: string): URL[] {
  const location = headers.location ?? parseJsonObject(text)?.captureID;
  if (typeof location !== 'string' || location === '') return [];
  const stated = URL.canParse(location, captureUrl) ? new URL(location, captureUrl) : undefined;
  const id = /(?:^|(?:^|\/)capture\/)([^/?#]+)$/.exec(location)?.[1];
  const standard = new URL(captureUrl);
  standard.pathname = `${standard.pathname.replace(/\/$/, '')}/${id}`;
  const isFetchable = stated !== undefined && /^https?:$/.test(stated.protocol);
  const addresses = [...(id ? [standard] : []), ...(isFetchable ? [stated] : [])];
  return [...new Map(addresses.map((url) => [url.origin + url.pathname + url.search, url])).values()];
}

export interface JobState {
  isRunning: boolean;
  fault?: DeliveryError;
}

/** It throws if the answer is no job. A poll that fails says nothing of the events, so that is never a refusal. */
export function readJob(answer: Answer): JobState {
  const fault = verdictOn(answer);
  if (fault) throw new DeliveryError('retry', `the capture job cannot be read: ${fault.message}`, fault.retryAfterMs);
  const job = parseJsonObject(answer.text) ?? {
    running: flagIn(answer, 'running'),
    success: flagIn(answer, 'success'),
  };
  if (typeof job.running !== 'boolean')
    throw new DeliveryError('hold', `${answer.peer} answered with something that is no capture job`);
  if (job.running || job.success === true) return { isRunning: job.running };

  const error = firstErrorOf(job, answer);
  const reason = [error.type, error.title, error.detail].filter(Boolean).join(': ') || 'it gave no reason';
  const isServersFault = Number(error.status) >= 500 || /ImplementationException/.test(String(error.type));
  const message = `the capture job on ${answer.peer} failed: ${quote(reason, answer, 300)}`;
  return { isRunning: false, fault: new DeliveryError(isServersFault ? 'failed' : 'refused', message) };
}

/** For JSON that a long list of errors has had cut off, and for a server that answers in XML. */
function flagIn({ text }: Answer, name: string): boolean | undefined {
  const value = new RegExp(`\\b${name}(?:"\\s*:|>|=")\\s*(true|false)`).exec(text)?.[1];
  return value === undefined ? undefined : value === 'true';
}

function firstErrorOf({ errors }: JsonObject, { text }: Answer): JsonObject {
  const [first] = [errors].flat();
  if (isObject(first)) return first;
  return { detail: first ?? /"detail"\s*:\s*"([^"]*)/.exec(text)?.[1] };
}
