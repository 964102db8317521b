import type { Socket } from 'node:net';
import { Framer } from '../../../wire/framer.js';
import { decodeFrame, encodeFrame, type Frame, LLRP_FRAMES, message, type Request } from '../codec/frames.js';
import { Message } from '../codec/types.js';
import type { Session } from './answers.js';

/** Past this backlog the client counts as not listening, and reports wait in the reader's buffer. */
const MAX_UNSENT_BYTES = 256 * 1024;

/** The simulated reader's side of one connection. */
export class Client implements Session {
  /** Whether it has yet to ask for the reports that are being held. */
  isOnHold = false;
  hasHadReplay = false;
  private isFrozen = false;
  private keepalive: { periodMs: number; timer: NodeJS.Timeout } | undefined;

  constructor(
    readonly socket: Socket,
    public vendor: number | undefined,
    onRequest: (request: Frame) => void,
  ) {
    const framer = new Framer(LLRP_FRAMES, {
      frame: (bytes) => onRequest(decodeFrame(bytes)),
      junk: () => socket.destroy(),
    });
    socket.on('data', (chunk: Buffer) => {
      if (!this.isFrozen) framer.push(chunk);
    });
    socket.on('close', () => this.keepAliveEvery(0));
  }

  get takesReports(): boolean {
    return !this.isOnHold && !this.isFrozen && this.socket.writable && this.socket.writableLength < MAX_UNSENT_BYTES;
  }

  send(request: Request, id = 0): void {
    this.write(encodeFrame({ ...request, id }));
  }

  write(bytes: Buffer): void {
    if (!this.isFrozen && this.socket.writable) this.socket.write(bytes);
  }

  /** As when a cable is pulled: nothing passes either way, and nothing says so. */
  freeze(): void {
    this.isFrozen = true;
  }

  keepAliveEvery(periodMs: number): void {
    if (periodMs === this.keepalive?.periodMs) return;
    clearInterval(this.keepalive?.timer);
    const send = (): void => this.send(message(Message.KEEPALIVE));
    this.keepalive = periodMs > 0 ? { periodMs, timer: setInterval(send, periodMs) } : undefined;
  }
}
