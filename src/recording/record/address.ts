import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';

const SOCKET = 'record.sock';
/** The least that any system allows. Node cuts a longer path short without a word. */
const LONGEST_SOCKET_PATH = 103;

/** Only the gateway's own user may enter it. A socket's own mode can be set only once it is open to all. */
export function socketFolder(dataDir: string): string {
  return join(dataDir, 'private');
}

export interface SocketAddress {
  path: string;
  /** After this, the path may no longer lead to the socket. */
  release(): void;
}

/** Where the gateway with this data folder offers its raw reads. */
export function socketAddress(dataDir: string): SocketAddress {
  const folder = socketFolder(dataDir);
  const path = join(folder, SOCKET);
  if (Buffer.byteLength(path) <= LONGEST_SOCKET_PATH) return { path, release: () => {} };
  const descriptor = openSync(folder, 'r');
  if (process.platform === 'linux') {
    return { path: `/proc/self/fd/${descriptor}/${SOCKET}`, release: () => closeSync(descriptor) };
  }
  closeSync(descriptor);
  throw new Error(`${path} is too long a path for a socket: choose a shorter "dataDir"`);
}
