import { connect, type Socket } from 'node:net';
import { codeOf, messageOf } from '../../../common/errors.js';
import { latch, unlessAborted } from '../../../common/wait.js';
import { tapLink } from '../../wire/tap.js';
import { Watchdog } from '../../wire/watchdog.js';
import { Command, encodeRequest, judgeAnswer, type Request } from './codec.js';

const DEAD_AFTER_SECONDS = 5;
export const POLKIT_ADVICE = 'polkit has to allow this user: install deploy/50-rfid-gateway-pcsc.rules';

export class NoPcscdError extends Error {}

/** Where pcscd's own client library would look. */
export function usualSocket(): string {
  return process.env.PCSCLITE_CSOCK_NAME || '/run/pcscd/pcscd.comm';
}

/** A connection to pcscd, which takes one request at a time and never speaks first. */
export class Link {
  private readonly socket: Socket;
  private readonly tap = tapLink('pcsc');
  private readonly ender = new AbortController();
  private readonly watchdog = new Watchdog((seconds) => this.onSilence(seconds));
  private question: { request: Request; bytes: Buffer; settle(answer: Buffer): void } | undefined;
  private tappedTable: Buffer | undefined;

  constructor(private readonly path: string) {
    this.socket = connect({ path })
      .on('data', (chunk: Buffer) => this.onData(chunk))
      .on('error', (error) => this.onLost(error))
      .on('close', () => this.onLost());
  }

  /** Rejects, with the reason, once the connection is over. */
  async ask(request: Request): Promise<Buffer> {
    this.ender.signal.throwIfAborted();
    const { promise, open } = latch<Buffer>();
    this.question = { request, bytes: Buffer.alloc(0), settle: open };
    this.socket.write(encodeRequest(request));
    return unlessAborted(this.ender.signal, promise);
  }

  /** pcscd then lets go of all that we held, and leaves the cards as they are. */
  close(reason = new Error('the connection to pcscd was closed')): void {
    this.ender.abort(reason);
    this.tap?.closed('driver');
    this.watchdog.stop();
    this.socket.destroy();
  }

  private onData(chunk: Buffer): void {
    const { question } = this;
    const bytes = question ? Buffer.concat([question.bytes, chunk]) : chunk;
    const verdict = question && judgeAnswer(question.request, bytes);
    if (!question || verdict === 'wrong') {
      this.tap?.received(bytes);
      this.close(new Error(`what came from ${this.path} is not an answer of pcscd`));
    } else if (verdict === 'partial') {
      question.bytes = bytes;
    } else {
      this.watchdog.feed();
      this.question = undefined;
      this.showToTap(question.request, bytes);
      question.settle(bytes);
    }
  }

  /** The table of slots is 3 KB and comes ten times a second, so a capture gets it only when it has changed. */
  private showToTap(request: Request, answer: Buffer): void {
    if (!this.tap) return;
    if (request.command === Command.listSlots) {
      if (this.tappedTable?.equals(answer)) return;
      this.tappedTable = answer;
    }
    this.tap.sent(encodeRequest(request));
    this.tap.received(answer, { command: request.command });
  }

  private onSilence(seconds: number): void {
    if (seconds < DEAD_AFTER_SECONDS) return;
    const advice = 'If this goes on, replug the reader, and see that no other program holds the card';
    this.close(new Error(`pcscd has not answered for ${seconds} s. ${advice}`));
  }

  private onLost(error?: Error): void {
    this.tap?.closed('reader');
    this.close(this.explainLoss(error));
  }

  private explainLoss(error: Error | undefined): Error {
    const code = codeOf(error);
    if (code === 'ENOENT' || code === 'ECONNREFUSED') {
      const advice =
        'install it with "sudo apt-get install pcscd", or start it with "sudo systemctl start pcscd.socket"';
      return new NoPcscdError(`there is no pcscd at ${this.path}: ${advice}`);
    }
    if (error && code !== 'ECONNRESET' && code !== 'EPIPE')
      return new Error(`cannot reach pcscd at ${this.path}: ${messageOf(error)}`);
    // These are the two points at which it asks polkit, and it hangs up on a refusal.
    const command = this.question?.request.command;
    const mayBeRefusal = command === Command.version || command === Command.connect;
    return new Error(mayBeRefusal ? `pcscd hung up. Unless it was stopped, ${POLKIT_ADVICE}` : 'pcscd has stopped');
  }
}
