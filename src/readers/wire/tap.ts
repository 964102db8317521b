// Where bytes enter and leave a driver, they are shown to the tap. Only `scan --capture` sets one.
import type { Socket } from 'node:net';

/** What goes with a message besides its bytes, such as a request's path or a topic. It must hold no credential. */
export type Head = Record<string, unknown>;

/** One connection, port or request. */
export interface TappedLink {
  received(bytes: Buffer, head?: Head): void;
  sent(bytes: Buffer, head?: Head): void;
  baudRate(rate: number): void;
  /** Only the first call counts. */
  closed(by: 'reader' | 'driver'): void;
}

/** Points in a driver's life: its baud rate is `found`, it is `ready`, and it is told to `stop`. */
export type Milestone = 'found' | 'ready' | 'stop';

export interface Tap {
  link(medium: string): TappedLink;
  mark(milestone: Milestone): void;
}

/** One for the process, since a scan runs one device. */
let tap: Tap | undefined;

export function setTap(next: Tap | undefined): void {
  tap = next;
}

/** Undefined unless a capture is being made. `medium` is a word such as `serial`. */
export function tapLink(medium: string): TappedLink | undefined {
  return tap?.link(medium);
}

export function markMilestone(milestone: Milestone): void {
  tap?.mark(milestone);
}

/** Of credentials, only those in HTTP headers are sure to be masked. It starts the socket flowing. */
export function tapSocket(socket: Socket): void {
  const link = tapLink('tcp');
  if (!link) return;
  const write = socket.write.bind(socket) as (...all: unknown[]) => boolean;
  socket.write = (bytes: Uint8Array | string, ...rest: unknown[]): boolean => {
    if (bytes.length > 0) link.sent(Buffer.from(bytes));
    return write(bytes, ...rest);
  };
  socket.on('data', (chunk: Buffer) => link.received(chunk));
  socket.on('end', () => link.closed('reader'));
  socket.on('error', (error) => link.closed('syscall' in error ? 'reader' : 'driver'));
  socket.on('close', () => link.closed('driver'));
}
