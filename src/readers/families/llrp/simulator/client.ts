import type { Socket } from 'node:net';
import { Framer } from '../../../wire/framer.js';
import { decodeFrame, encodeFrame, type Frame, LLRP_FRAMES, message, type Request } from '../codec/frames.js';
import { Message } from '../codec/types.js';
import type { Session, Settings } from './answers.js';

/** Past this backlog the client counts as not listening, and reports wait in the reader's buffer. */
const MAX_UNSENT_BYTES = 256 * 1024;

/** The simulated reader's side of one connection. */
export class Client implements Session {
  /** Whether it has yet to ask for the reports that are being held. */
  isOnHold = false;
  hasHadReplay = false;
  unansweredKeepalives = 0;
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
    socket.on('close', () => clearInterval(this.keepalive?.timer));
  }

  get takesReports(): boolean {
    return !this.isOnHold && this.socket.writable && this.socket.writableLength < MAX_UNSENT_BYTES;
  }

  send(request: Request, id = 0): void {
    this.write(encodeFrame({ ...request, id }));
  }

  write(bytes: Buffer): void {
    if (!this.isFrozen && this.socket.writable) this.socket.write(bytes);
  }

  /** As when a cable is pulled: nothing passes either way, and nothing says so. What it sends is lost. */
  freeze(): void {
    this.isFrozen = true;
  }

  keepAlive(settings: Settings): void {
    const periodMs = settings.keepaliveMs;
    if (periodMs === this.keepalive?.periodMs) return;
    clearInterval(this.keepalive?.timer);
    const send = (): void => {
      const { linkDownThreshold } = settings;
      if (linkDownThreshold > 0 && this.unansweredKeepalives >= linkDownThreshold) this.socket.destroy();
      this.unansweredKeepalives += 1;
      this.send(message(Message.KEEPALIVE));
    };
    this.keepalive = periodMs > 0 ? { periodMs, timer: setInterval(send, periodMs) } : undefined;
  }
}
