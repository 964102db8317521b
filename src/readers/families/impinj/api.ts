import { type IncomingMessage, request } from 'node:http';
import { explainNetworkFault } from '../../../common/errors.js';
import { basicCredentials, decodeUrlPart, hostOf } from '../../../common/urls.js';
import { tapSocket } from '../../wire/tap.js';
import { connectTcp, nameOf, type TcpTarget } from '../../wire/tcp.js';
import type { ImpinjConfig } from './family.js';

const ANSWER_MS = 10_000;
const MAX_ANSWER_BYTES = 256 * 1024;

type Method = 'GET' | 'POST' | 'PUT';

export interface Answer {
  status: number;
  /** Undefined if it is not JSON. */
  body: unknown;
}

/** Requests to a reader's REST interface, each on a connection of its own. */
export class Api {
  readonly peer: string;
  private readonly target: TcpTarget;
  private readonly credentials: string;

  constructor({ path, username, password, tls = {}, plainHttp }: ImpinjConfig) {
    const url = new URL(path);
    this.target = {
      host: hostOf(url),
      port: Number(url.port) || (plainHttp ? 80 : 443),
      tls: plainHttp ? undefined : tls,
    };
    this.peer = nameOf(this.target);
    const user = username ?? (decodeUrlPart(url.username) || 'root');
    this.credentials = basicCredentials(user, password ?? decodeUrlPart(url.password));
  }

  async call(method: Method, path: string, signal: AbortSignal, body?: object): Promise<Answer> {
    const response = await this.open(method, path, signal, body);
    const timer = setTimeout(() => response.destroy(new Error('its answer never ended')), ANSWER_MS);
    try {
      return { status: response.statusCode ?? 0, body: await readJson(response) };
    } catch (error) {
      throw new Error(explainNetworkFault(this.peer, error));
    } finally {
      clearTimeout(timer);
    }
  }

  /** Resolves when the answer's headers are in. `signal` ends the connection, however long it has lasted. */
  async open(method: Method, path: string, signal: AbortSignal, body?: object): Promise<IncomingMessage> {
    // Connected first, so that the password goes to nobody whose certificate has not been checked.
    const socket = await connectTcp(this.target, signal);
    tapSocket(socket);
    const payload = Buffer.from(body ? JSON.stringify(body) : '');
    const headers = {
      host: this.peer,
      authorization: `Basic ${this.credentials}`,
      'content-length': payload.length,
      ...(body && { 'content-type': 'application/json' }),
    };
    return new Promise((resolve, reject) => {
      const outgoing = request(
        { method, path: `/api/v1${path}`, headers, signal, createConnection: () => socket },
        resolve,
      );
      const timer = setTimeout(() => outgoing.destroy(new Error(`no answer to ${method} ${path}`)), ANSWER_MS);
      for (const event of ['response', 'close']) outgoing.once(event, () => clearTimeout(timer));
      outgoing.on('error', (error) => reject(new Error(explainNetworkFault(this.peer, error)))).end(payload);
    });
  }
}

async function readJson(response: IncomingMessage): Promise<unknown> {
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    text += chunk;
    if (text.length > MAX_ANSWER_BYTES) return undefined;
  }
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
