import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { HOST, serve } from './basics.js';

/**
 * An HTTP endpoint. `answer(events, request, response)` returns a status, `[status, headers, body]`,
 * or nothing if it has dealt with the response itself. Only events answered with a 2xx are kept.
 */
export async function startReceiver({ answer = () => 204, port = 0, tls, parse = JSON.parse } = {}) {
  const receiver = {
    answer,
    url: '',
    requests: [],
    /** With repeats. */
    accepted: [],
    /** As a receiver that drops repeated ids has them. */
    get events() {
      return [...byId.values()];
    },
    get count() {
      return byId.size;
    },
  };
  const byId = new Map();

  const handle = async (request, response) => {
    const raw = await buffer(request).catch(() => undefined);
    if (!raw) return;
    const text = (request.headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw).toString();
    const isLines = request.headers['content-type'] === 'application/x-ndjson';
    const events = isLines ? text.trimEnd().split('\n').map(JSON.parse) : [parse(text || '[]')].flat();
    const { method, url, headers, socket } = request;
    const at = performance.now();
    const record = { method, url, headers, port: socket.remotePort, bytes: raw.length, text, events, at };
    receiver.requests.push(record);
    const [status, answerHeaders, body] = [await receiver.answer(events, record, response)].flat();
    if (status === undefined) return;
    for (const event of status < 300 ? events : []) {
      receiver.accepted.push(event);
      if (!byId.has(event.id)) byId.set(event.id, event);
    }
    response.writeHead(status, answerHeaders).end(body);
  };
  const server = tls ? createSecureServer(tls, handle) : createServer(handle);
  // Or a busy machine would look like a client that connects anew.
  server.keepAliveTimeout = 60_000;
  const actualPort = await serve(server, port);
  receiver.url = `${tls ? 'https' : 'http'}://${HOST}:${actualPort}/events`;
  return receiver;
}
