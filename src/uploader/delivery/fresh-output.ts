import { parseJsonObject } from '../../common/values.js';
import type { GapEvent } from '../../events/types.js';
import { EventLines } from '../event-lines.js';
import type { Attempt, Output } from '../outputs/output.js';
import { type Expiry, eventsBehind, TOO_OLD } from './expiry.js';

/** An output that sends a message at a time is interrupted when the next event has been too old for this long. */
const GRACE_MS = 1000;

/** What is sent for some events: the fresh ones, and one gap where the first old one stood. */
interface Sifted {
  texts: string[];
  /** Where each of those stands among the events. */
  indexes: number[];
  /** Where the old ones stand. */
  old: number[];
}

/** Hands an output only the events that are within `maxAge` at each attempt. */
export class FreshOutput implements Output {
  constructor(
    private readonly output: Output,
    private readonly expiry: Expiry,
    private readonly takesGaps: boolean,
  ) {}

  async send(events: EventLines, attempt: Attempt): Promise<void> {
    const texts = events.texts();
    try {
      for (let done = 0; done < texts.length; ) {
        const before = done;
        const progress = (count: number): void => attempt.progress(before + count);
        done += await this.sendFresh(texts.slice(done), { ...attempt, progress });
      }
    } finally {
      this.expiry.attemptEndedAt = performance.now();
    }
  }

  check(signal: AbortSignal): Promise<string> {
    return this.output.check(signal);
  }

  close(): void | Promise<void> {
    return this.output.close();
  }

  /** Resolves to how many of the events are done with: all, unless the rest grew old meanwhile. */
  private async sendFresh(events: string[], attempt: Attempt): Promise<number> {
    const { texts, indexes, old } = this.sift(events);
    const interrupter = new AbortController();
    const interrupt = (): void => interrupter.abort(attempt.signal.reason);
    let done = 0;
    const progress = (acknowledged: number): void => {
      if (acknowledged > 0) done = Math.max(done, indexes[acknowledged] ?? events.length);
      attempt.progress(done);
      // Not before the second message, or a very slow output would get nothing but gaps.
      const next = acknowledged >= 2 ? texts[acknowledged] : undefined;
      if (next !== undefined && !isGap(next) && this.expiry.isOld(next, GRACE_MS)) interrupt();
    };

    attempt.signal.throwIfAborted();
    attempt.noteSkipped?.(events.length - texts.length);
    attempt.signal.addEventListener('abort', interrupt);
    try {
      const lines = new EventLines([{ bytes: Buffer.from(`${texts.join('\n')}\n`), count: texts.length }]);
      if (texts.length > 0) await this.output.send(lines, { ...attempt, signal: interrupter.signal, progress });
      else attempt.noteSkipped?.(events.length);
      done = events.length;
    } catch (error) {
      if (attempt.signal.aborted || !interrupter.signal.aborted) throw error;
    } finally {
      attempt.signal.removeEventListener('abort', interrupt);
      this.expiry.noteLeftOut(old.filter((index) => index < done).length);
    }
    return done;
  }

  private sift(events: readonly string[]): Sifted {
    const old = [...events.keys()].filter((index) => isOld(events[index] as string, this.expiry));
    // A gap for events that were dropped in the spool takes these in, so that there is one.
    const earlierGaps = old.length > 0 ? [...events.keys()].filter((index) => isAgeGap(events[index] as string)) : [];
    const leftOut = new Set([...earlierGaps, ...old].sort((a, b) => a - b));
    const [first] = leftOut;
    const indexes = [...events.keys()].filter((index) => !leftOut.has(index) || (index === first && this.takesGaps));
    const gap = (): string => JSON.stringify(gapFor([...leftOut].map((index) => events[index] as string)));
    return { texts: indexes.map((index) => (index === first ? gap() : (events[index] as string))), indexes, old };
  }
}

function isOld(json: string, expiry: Expiry): boolean {
  return expiry.isOld(json) && !isGap(json);
}

function isGap(json: string): boolean {
  return json.includes('"type":"gap"') && parseJsonObject(json)?.type === 'gap';
}

function isAgeGap(json: string): boolean {
  return isGap(json) && parseJsonObject(json)?.reason === TOO_OLD;
}

/** The same events give the same id, so that a receiver knows a repeat. */
function gapFor(events: readonly string[]): GapEvent {
  const lost = events.reduce((sum, json) => sum + (isGap(json) ? eventsBehind(json) : 1), 0);
  const { id, gateway } = JSON.parse(events[0] as string) as GapEvent;
  return { id: `${id}-old-${lost}`, type: 'gap', time: new Date().toISOString(), gateway, lost, reason: TOO_OLD };
}
