import { connect, isIP, type Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { explainNetworkFault } from '../../common/errors.js';
import type { TlsFiles } from '../../config/tls.js';

const CONNECT_TIMEOUT_MS = 8000;
/** The kernel's own probes find a vanished peer even where the protocol has no heartbeat. */
export const TCP_KEEPALIVE_MS = 10_000;

export interface ReaderTls extends TlsFiles {
  /** SHA-256 of the one certificate to trust, as plain upper-case hex. */
  fingerprint?: string;
}

export interface TcpTarget {
  host: string;
  port: number;
  tls?: ReaderTls;
}

export function nameOf({ host, port }: TcpTarget): string {
  return `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}

/** Resolves once the peer is connected and, with TLS, trusted. Its errors are in plain words. */
export function connectTcp(target: TcpTarget, signal: AbortSignal): Promise<Socket> {
  signal.throwIfAborted();
  const socket = target.tls ? connectTls(target, target.tls) : connect(target.port, target.host);
  return new Promise((resolve, reject) => {
    const settle = (problem?: string): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
      if (problem === undefined) {
        resolve(socket.setNoDelay().setKeepAlive(true, TCP_KEEPALIVE_MS));
      } else {
        socket.destroy();
        reject(new Error(problem));
      }
    };
    const abort = (): void => settle('the gateway is stopping');
    const timer = setTimeout(() => settle(explainTimeout(target, socket)), CONNECT_TIMEOUT_MS);
    signal.addEventListener('abort', abort);
    socket.on('error', (error) => settle(explainNetworkFault(nameOf(target), error)));
    if (target.tls) socket.once('secureConnect', () => settle(findDistrust(target, socket as TLSSocket)));
    else socket.once('connect', () => settle());
  });
}

function connectTls({ host, port }: TcpTarget, { fingerprint: _pin, ...files }: ReaderTls): Socket {
  const tls = require('node:tls') as typeof import('node:tls');
  // Trust is judged by findDistrust before a byte is sent, so that a refusal can show the fingerprint.
  return tls.connect({ ...files, host, port, servername: isIP(host) ? undefined : host, rejectUnauthorized: false });
}

function findDistrust(target: TcpTarget, socket: TLSSocket): string | undefined {
  const shown = socket.getPeerCertificate().fingerprint256 ?? 'missing';
  const pinned = target.tls?.fingerprint;
  if (pinned === undefined ? socket.authorized : shown.replaceAll(':', '') === pinned) return undefined;
  if (pinned !== undefined) {
    return `${nameOf(target)} has another certificate than the one in "tls.fingerprint": its fingerprint is ${shown}`;
  }
  const code = String(socket.authorizationError);
  return `${explainNetworkFault(nameOf(target), { code })}. Or, if you trust it, set "tls.fingerprint" to ${shown}`;
}

function explainTimeout(target: TcpTarget, socket: Socket): string {
  if (socket.connecting) return explainNetworkFault(nameOf(target), { code: 'ETIMEDOUT' });
  return `${nameOf(target)} does not answer a TLS handshake: check the port, and that TLS is on there`;
}
