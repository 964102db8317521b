// Node's own client rather than fetch or undici: it never follows a redirect, and takes 15 MB less.
import http from 'node:http';
import https from 'node:https';
import { getProxyForUrl } from 'proxy-from-env';
import { codeOf, explainNetworkFault } from '../../../common/errors.js';
import { credentialsIn, parseUrl } from '../../../common/urls.js';
import { rememberUrlSecrets } from '../../../config/find-secrets.js';
import { DeliveryError } from '../output.js';
import type { Answer } from './answers.js';
import type { HttpOptions } from './options.js';

const KEPT_BODY_BYTES = 64 * 1024;
/** The status is the answer. A body that takes longer than this costs the connection, and nothing more. */
const BODY_TIMEOUT_MS = 2000;
const IDLE_CONNECTION_MS = 60_000;

export interface Request {
  method: string;
  path?: string;
  headers: Record<string, string>;
  body?: Buffer;
  signal: AbortSignal;
}

/** Requests to one URL over a kept-alive connection, with its credentials, certificates and proxy. */
export class HttpClient {
  private readonly url: URL;
  private readonly peer: string;
  private readonly proxy: string;
  private readonly headers: Record<string, string> = { 'user-agent': 'rfid-gateway' };
  private connections: { agent: http.Agent; closer: AbortController } | undefined;

  constructor(private readonly options: HttpOptions) {
    this.url = new URL(options.url);
    const credentials = credentialsIn(this.url);
    if (credentials) this.headers.authorization = `Basic ${credentials}`;
    for (const [name, value] of Object.entries(options.headers)) this.headers[name.toLowerCase()] = value;
    this.url.username = '';
    this.url.password = '';

    this.proxy = getProxyForUrl(this.url.href);
    rememberUrlSecrets(this.proxy);
    this.peer = this.url.host + (this.proxy ? ` (through the proxy ${parseUrl(this.proxy)?.host ?? ''})` : '');
  }

  /** `path` is another one on the same server. */
  async request({ method, path, headers: ownHeaders, body = Buffer.alloc(0), signal }: Request): Promise<Answer> {
    const headers = { ...ownHeaders, ...this.headers, 'content-length': String(body.length) };
    try {
      return await this.exchange({ method, headers, signal, ...(path && { path }) }, body);
    } catch (error) {
      this.close();
      if (error instanceof DeliveryError) throw error;
      // Some proxies hang up on a large body, rather than answer 413.
      const wasCutOff = ['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '');
      throw new DeliveryError(wasCutOff ? 'cutOff' : 'retry', explainNetworkFault(this.peer, error));
    }
  }

  close(): void {
    this.connections?.agent.destroy();
    this.connections?.closer.abort();
    this.connections = undefined;
  }

  private async exchange(request: http.RequestOptions, body: Buffer): Promise<Answer> {
    const agent = await this.agent();
    const transport = this.url.protocol === 'https:' ? https : http;
    return new Promise((resolve, reject) => {
      let answered = false;
      const outgoing = transport.request(this.url, { ...request, ...this.options.tls, agent }, (response) => {
        answered = true;
        resolve(this.readAnswer(response));
      });
      outgoing.on('error', (error) => {
        if (answered) return;
        // The server closed an idle connection just as we used it. That says nothing of its health.
        const wasStale = outgoing.reusedSocket && codeOf(error) === 'ECONNRESET';
        if (wasStale) resolve(this.exchange(request, body));
        else reject(error);
      });
      // A request that is still waiting for a proxy's tunnel has no socket to fail with.
      const abort = (): void => reject(request.signal?.reason);
      request.signal?.addEventListener('abort', abort);
      outgoing.once('close', () => request.signal?.removeEventListener('abort', abort));
      outgoing.end(body);
    });
  }

  private readAnswer(response: http.IncomingMessage): Promise<Answer> {
    const chunks: Buffer[] = [];
    let bytes = 0;
    const timer = setTimeout(() => response.destroy(), BODY_TIMEOUT_MS);
    response.on('data', (chunk: Buffer) => {
      if (bytes < KEPT_BODY_BYTES) chunks.push(chunk);
      bytes += chunk.length;
    });
    response.on('error', () => {});
    return new Promise((resolve) => {
      response.once('close', () => {
        clearTimeout(timer);
        const text = Buffer.concat(chunks).toString();
        resolve({ peer: this.peer, status: response.statusCode ?? 0, headers: response.headers, text });
      });
    });
  }

  private async agent(): Promise<http.Agent> {
    if (!this.connections) {
      const closer = new AbortController();
      this.connections = { agent: await this.createAgent(closer.signal), closer };
    }
    return this.connections.agent;
  }

  private async createAgent(signal: AbortSignal): Promise<http.Agent> {
    const settings = { keepAlive: true, timeout: IDLE_CONNECTION_MS };
    const isSecure = this.url.protocol === 'https:';
    if (!this.proxy) return isSecure ? new https.Agent(settings) : new http.Agent(settings);
    if (!/^https?:$/.test(parseUrl(this.proxy)?.protocol ?? '')) {
      throw new DeliveryError('hold', 'the proxy variable must hold an address such as http://proxy.example:3128');
    }
    // `agent.destroy()` misses a socket whose tunnel is still being set up, and the signal does not.
    const proxySettings = { ...settings, signal };
    if (isSecure) return new (await import('https-proxy-agent')).HttpsProxyAgent(this.proxy, proxySettings);
    return new (await import('http-proxy-agent')).HttpProxyAgent(this.proxy, proxySettings);
  }
}
