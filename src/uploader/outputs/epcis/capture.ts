import { Backoff } from '../../../common/backoff.js';
import { excerpt } from '../../../common/secrets.js';
import { isObject, type JsonObject, parseJsonObject } from '../../../common/values.js';
import { sleep } from '../../../common/wait.js';
import type { EventLines } from '../../event-lines.js';
import { type Answer, verdictOn } from '../http/answers.js';
import { HttpClient } from '../http/client.js';
import { type Attempt, DeliveryError, type Output } from '../output.js';
import { documentOf } from './document.js';
import type { EpcisOptions } from './options.js';

const HEADERS = { accept: 'application/json', 'gs1-epcis-version': '2.0.0', 'gs1-cbv-version': '2.0.0' };
const CAPTURE_HEADERS = { ...HEADERS, 'content-type': 'application/json', 'gs1-capture-error-behaviour': 'rollback' };
const ACCEPTED = 202;
const CONFLICT = 409;
/** A job that is still running after this is taken to be lost. */
const LONGEST_JOB_MS = 600_000;
/** It has to be about the event: a validator complains of "duplicate items" too, and that event is not stored. */
const ALREADY_STORED =
  /(event|resource) ?(id)?\b.{0,100}already ?(exists|stored|captured)|ResourceAlreadyExists|duplicate event/i;

export class EpcisCapture implements Output {
  private readonly client: HttpClient;
  /** A job whose end we have not seen. A retry of the same events goes on polling it. */
  private job: { events: Buffer; url: URL; giveUpAt: number } | undefined;

  constructor(private readonly options: EpcisOptions) {
    this.client = new HttpClient(options);
  }

  async send(events: EventLines, attempt: Attempt): Promise<void> {
    const json = events.jsonArray();
    try {
      if (!this.job?.events.equals(json)) await this.capture(json, attempt.signal);
      if (this.job) await this.awaitJob(this.job, attempt);
    } catch (error) {
      // A server may fail a retry because it has the event from the first try, which is as good as an acknowledgement.
      const isRepeat =
        error instanceof DeliveryError && error.verdict === 'refused' && ALREADY_STORED.test(error.message);
      if (!isRepeat || events.count > 1) throw error;
    }
  }

  async check(signal: AbortSignal): Promise<string> {
    const answer = await this.client.request({ method: 'OPTIONS', headers: HEADERS, signal });
    const fault = [405, 501].includes(answer.status) ? undefined : verdictOn(answer);
    if (fault) throw fault;
    return `${answer.peer} answered ${answer.status} to OPTIONS`;
  }

  close(): void {
    this.client.close();
  }

  private async capture(events: Buffer, signal: AbortSignal): Promise<void> {
    this.job = undefined;
    const body = Buffer.from(JSON.stringify(documentOf(JSON.parse(events.toString()), this.options, new Date())));
    const answer = await this.client.request({ method: 'POST', headers: CAPTURE_HEADERS, body, signal });
    if (answer.status === CONFLICT)
      throw new DeliveryError('refused', `${answer.peer} answered 409: an event already exists`);
    const fault = verdictOn(answer);
    if (fault) throw fault;
    if (answer.status !== ACCEPTED) return;

    const { location } = answer.headers;
    if (typeof location !== 'string' || !URL.canParse(location, this.options.url)) {
      throw new DeliveryError(
        'hold',
        `${answer.peer} answered 202 with no Location, so nobody can tell if it stored the events`,
      );
    }
    this.job = { events, url: new URL(location, this.options.url), giveUpAt: performance.now() + LONGEST_JOB_MS };
  }

  private async awaitJob(
    { url, giveUpAt }: NonNullable<EpcisCapture['job']>,
    { signal, progress }: Attempt,
  ): Promise<void> {
    const backoff = new Backoff(50, Math.min(2000, this.options.timeout / 2));
    while (performance.now() < giveUpAt && !signal.aborted) {
      const answer = await this.poll(url, signal);
      if (answer.status === 404 || answer.status === 410) break;
      const job = readJob(answer);
      if (job.running === false) {
        this.job = undefined;
        if (job.success === true) return;
        throw new DeliveryError('refused', `the capture job on ${answer.peer} failed: ${describeErrors(job)}`);
      }
      progress(0);
      await sleep(backoff.next(), signal);
    }
    this.job = undefined;
    throw new DeliveryError('retry', `${url.host} lost the capture job, so its events are sent again`);
  }

  /** Credentials go only to the server that they were given for. */
  private async poll(url: URL, signal: AbortSignal): Promise<Answer> {
    const request = { method: 'GET', headers: HEADERS, signal };
    if (url.origin === new URL(this.options.url).origin)
      return this.client.request({ ...request, path: url.pathname + url.search });
    const stranger = new HttpClient({
      url: url.origin + url.pathname + url.search,
      headers: {},
      tls: { ca: this.options.tls?.ca },
    });
    return stranger.request(request).finally(() => stranger.close());
  }
}

/** A poll that fails says nothing of the events, so it is never a refusal. */
function readJob(answer: Answer): JsonObject {
  const fault = verdictOn(answer);
  if (fault) throw new DeliveryError('retry', `the capture job cannot be read: ${fault.message}`, fault.retryAfterMs);
  // A long list of errors is cut off, and these two fields are all that matters.
  const flag = (name: string): boolean | undefined => {
    const value = new RegExp(`"${name}"\\s*:\\s*(true|false)`).exec(answer.text)?.[1];
    return value === undefined ? undefined : value === 'true';
  };
  const job = parseJsonObject(answer.text) ?? { running: flag('running'), success: flag('success') };
  if (typeof job.running !== 'boolean')
    throw new DeliveryError('hold', `${answer.peer} answered with something that is no capture job`);
  return job;
}

function describeErrors({ errors }: JsonObject): string {
  const [first] = Array.isArray(errors) ? errors : [];
  return isObject(first)
    ? excerpt([first.type, first.title, first.detail].filter(Boolean).join(': '), 300)
    : 'it gave no reason';
}
