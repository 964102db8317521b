import { formatDuration } from '../../common/time.js';
import { latch, within } from '../../common/wait.js';
import { CommandError, type Reply } from '../../readers/commands.js';
import type { Answer } from '../../readers/protocol.js';

const MAX_COMMANDS = 64;

interface Errand {
  send(ticket: number): void;
  /** Called once `cancelled` aborts or the time is up: a driver that wakes from a stall must not write a tag then. */
  cancel(ticket: number): void;
  cancelled?: AbortSignal;
}

/** The commands that one process has yet to answer. It pairs each with its answer, by a ticket. */
export class PendingCommands {
  private readonly waiting = new Map<number, (outcome: Answer | CommandError) => void>();
  private lastTicket = 0;

  get isFull(): boolean {
    return this.waiting.size >= MAX_COMMANDS;
  }

  /** Calls `send` with a new ticket, and resolves to the reply. Rejects with a CommandError. */
  async ask(answerMs: number, { send, cancel, cancelled }: Errand): Promise<Reply> {
    const ticket = ++this.lastTicket;
    const { promise, open } = latch<Answer | CommandError>();
    this.waiting.set(ticket, open);
    send(ticket);
    const callOff = (): void => cancel(ticket);
    if (cancelled?.aborted) callOff();
    cancelled?.addEventListener('abort', callOff);
    const outcome = await within(answerMs, promise);
    cancelled?.removeEventListener('abort', callOff);
    this.waiting.delete(ticket);
    if (!outcome) callOff();

    if (!outcome) throw new CommandError('timeout', `the reader did not answer within ${formatDuration(answerMs)}`);
    if (outcome instanceof CommandError) throw outcome;
    if (outcome.error !== undefined) throw new CommandError('failed', outcome.error);
    return outcome.reply;
  }

  /** An answer that comes too late finds nobody waiting. */
  answer(answer: Answer): void {
    this.waiting.get(answer.ticket)?.(answer);
  }

  /** No answers will come. */
  abandon(): void {
    const error = new CommandError('noProcess', "this reader's driver is not running just now");
    for (const settle of this.waiting.values()) settle(error);
  }
}
