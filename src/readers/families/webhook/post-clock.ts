import { ReaderClock } from '../../reader-clock.js';

const LIVE_LAG_MS = 60_000;
/** A reader that is catching up gains at least this much in each such span. One with a wrong clock gains nothing. */
const CATCH_UP = { spanMs: 60_000, gainMs: 1000 };

/** Dates the POSTs of a reader that never says what its clock reads just now. The first one counts as fresh. */
export class PostClock {
  private readonly clock = new ReaderClock();
  private latest: { stamp: number; happenedAt: number } | undefined;
  private lagging: { since: number; lag: number } | undefined;

  /** How long ago the newest event of a POST happened. */
  ageOf(stamp: number, now: number): number {
    if (this.isCatchingUp(stamp, now)) this.clock.expectBacklog(now);
    else this.clock.endBacklog();
    const age = this.clock.ageOf(stamp, now);
    this.latest = { stamp, happenedAt: now - age };
    return age;
  }

  /** Readers send in order, so late events that follow on from the last ones were kept through an outage. */
  private isCatchingUp(stamp: number, now: number): boolean {
    const lag =
      this.latest && stamp >= this.latest.stamp ? now - this.latest.happenedAt - (stamp - this.latest.stamp) : 0;
    if (lag <= LIVE_LAG_MS) {
      this.lagging = undefined;
      return false;
    }
    if (this.lagging && now - this.lagging.since < CATCH_UP.spanMs) return true;
    const isGaining = !this.lagging || this.lagging.lag - lag > CATCH_UP.gainMs;
    this.lagging = { since: now, lag };
    return isGaining;
  }
}
