import { createServer, type Socket } from 'node:net';
import { listen } from '../../common/listen.js';
import { latch, unlessAborted, within } from '../../common/wait.js';
import { nameOf, TCP_KEEPALIVE_MS, type TcpTarget } from '../wire/tcp.js';

const WAIT_MS = 60_000;

/** Resolves to the first connection. Nothing listens after that, so nobody can take the reader's place. */
export async function awaitDialIn(target: TcpTarget, signal: AbortSignal): Promise<Socket> {
  const caller = latch<Socket>();
  const server = createServer(caller.open);
  server.maxConnections = 1;
  await listen(server, target.host, target.port);
  try {
    const socket = await within(WAIT_MS, unlessAborted(signal, caller.promise));
    if (socket) return socket.setNoDelay().setKeepAlive(true, TCP_KEEPALIVE_MS);
    throw new Error(`no reader has dialled ${nameOf(target)} in ${WAIT_MS / 1000} s: check where it is set to connect`);
  } finally {
    server.close();
  }
}
