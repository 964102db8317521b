import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { listen } from '../../../common/listen.js';
import { hostOf } from '../../../common/urls.js';
import type { TlsFiles } from '../../../config/tls.js';

const MAX_CONNECTIONS = 256;
const TIMEOUTS = {
  headersTimeout: 10_000,
  requestTimeout: 30_000,
  connectionsCheckingInterval: 2000,
  keepAliveTimeout: 65_000,
};

export interface Route {
  handle(request: IncomingMessage, response: ServerResponse): void;
  warn(message: string): void;
}

interface SharedServer {
  server: Server;
  listening: Promise<unknown>;
  routes: Map<string, Route>;
  tls: string | undefined;
}

/** By host and port. Devices on one port share a process, and through this a server. */
const servers = new Map<string, SharedServer>();

/** Serves a path. Resolves, once the port is open, to a function that stops serving it. */
export async function addRoute(url: URL, tls: TlsFiles | undefined, route: Route): Promise<() => void> {
  const shared = servers.get(url.host) ?? startServer(url, tls);
  const path = normalize(url.pathname);
  if (shared.routes.has(path)) throw new Error(`another device has the path ${path} on this port: give each its own`);
  if (shared.tls !== JSON.stringify(tls)) throw new Error('devices on one port need the same "tls"');
  shared.routes.set(path, route);
  const remove = (): void => {
    shared.routes.delete(path);
    if (shared.routes.size > 0) return;
    servers.delete(url.host);
    shared.server.close().closeAllConnections();
  };
  try {
    await shared.listening;
    return remove;
  } catch (error) {
    remove();
    throw error;
  }
}

export function answer(response: ServerResponse, status: number, text?: string, headers = {}): void {
  // After a refusal the rest of the body may still be coming, and is not worth reading.
  const closing = response.req.complete ? {} : { connection: 'close' };
  response.writeHead(status, { 'content-type': 'text/plain', ...closing, ...headers }).end(text && `${text}\n`);
}

function startServer(url: URL, tls: TlsFiles | undefined): SharedServer {
  const routes = new Map<string, Route>();
  const dispatch = (request: IncomingMessage, response: ServerResponse): void => {
    const path = normalize(request.url ?? '');
    const route = routes.get(path);
    if (route) {
      route.handle(request, response);
      return;
    }
    const [first] = routes.values();
    first?.warn(`${request.socket.remoteAddress} asked for a path that no device has: check the URL in the reader`);
    answer(response, 404, 'No device has this path.');
  };
  const server = tls ? createSecureServer(tls) : createServer(TIMEOUTS);
  server.maxConnections = MAX_CONNECTIONS;
  server.on('request', dispatch);
  const shared = { server, routes, tls: JSON.stringify(tls), listening: listen(server, hostOf(url), Number(url.port)) };
  servers.set(url.host, shared);
  return shared;
}

function createSecureServer(tls: TlsFiles): Server {
  const https = require('node:https') as typeof import('node:https');
  return https.createServer({
    ...TIMEOUTS,
    ...tls,
    handshakeTimeout: TIMEOUTS.headersTimeout,
    requestCert: tls.ca !== undefined,
  });
}

function normalize(path: string): string {
  return path.replace(/\/*(\?.*)?$/, '') || '/';
}
