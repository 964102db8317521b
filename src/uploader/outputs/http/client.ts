// Node's own client rather than fetch or undici: it never follows a redirect, and takes 15 MB less.
import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { getProxyForUrl } from 'proxy-from-env';
import { codeOf, explainNetworkFault } from '../../../common/errors.js';
import { credentialsIn, parseUrl } from '../../../common/urls.js';
import { rememberUrlSecrets } from '../../../config/find-secrets.js';
import type { ClientTls } from '../../../config/tls.js';
import { DeliveryError } from '../output.js';
import type { Answer } from './answers.js';

const KEPT_BODY_BYTES = 64 * 1024;
/** The status is the answer. A body that takes longer than this costs the connection, and nothing more. */
const BODY_TIMEOUT_MS = 2000;
const IDLE_CONNECTION_MS = 60_000;
/** Less than any wait before a retry. */
const SHORTEST_WAIT_MS = 100;
/** The share of `timeout` that connecting may take. It ends first, so that the events are not blamed for the silence. */
const CONNECT_SHARE = 0.9;

export interface Target {
  url: string;
  headers: Record<string, string>;
  tls?: ClientTls;
  timeout: number;
}

export interface Client {
  request(request: Request): Promise<Answer>;
  close(): void;
}

export interface Request {
  method: string;
  /** Another one on the same server. */
  path?: string;
  headers: Record<string, string>;
  body?: Buffer;
  signal: AbortSignal;
}

/** Requests to one URL over a kept-alive connection, with its credentials, certificates and proxy. */
export class HttpClient implements Client {
  private readonly url: URL;
  private readonly peer: string;
  private readonly proxy: string;
  private readonly headers: Record<string, string> = { 'user-agent': 'rfid-gateway' };
  private connections: { agent: http.Agent; closer: AbortController } | undefined;
  private failedAt: number | undefined;

  constructor(private readonly options: Target) {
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

  async request({ method, path, headers: ownHeaders, body = Buffer.alloc(0), signal }: Request): Promise<Answer> {
    const headers = { ...ownHeaders, ...this.headers, 'content-length': String(body.length) };
    // Behind a balancer, a kept connection would lead to the same failing node for ever.
    if (this.failedAt !== undefined && performance.now() - this.failedAt > SHORTEST_WAIT_MS) this.close();
    try {
      const answer = await this.exchange({ method, headers, signal, ...(path && { path }) }, body);
      this.failedAt = answer.status >= 300 ? performance.now() : undefined;
      return answer;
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
      const connecting = setTimeout(() => {
        if (!isConnected(outgoing.socket)) reject(Object.assign(new Error('no connection'), { code: 'ETIMEDOUT' }));
      }, CONNECT_SHARE * this.options.timeout).unref();
      outgoing.once('close', () => {
        clearTimeout(connecting);
        request.signal?.removeEventListener('abort', abort);
      });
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
        const { statusCode: status = 0, headers } = response;
        resolve({ peer: this.peer, path: this.url.pathname, status, headers, text });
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

function isConnected(socket: Socket | null): boolean {
  return socket !== null && !socket.connecting && (socket as TLSSocket).authorized !== false;
}
