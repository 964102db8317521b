// Decides whether a tag has passed a door, from its whole visit. Of all pairs of reads, one from each side and each
// weighted by its power, a pass has nearly all in one order. A tag that is parked or turns back has about half in
// each. The share that is out of order is the doubt. With little doubt, a pass is reported once the far side has had
// the tag to itself for a moment. With more, it waits until the tag has gone quiet.
import type { Hearing } from './hearing.js';
import type { Door } from './places.js';
import { BURST_MS, MEMORY_MS, Side } from './side.js';
import { AWAY_MS, type Track } from './track.js';

/** The most doubt with which a tag passes while it is still being read, and once it is quiet. */
const MOST_DOUBT = { inView: 0.12, quiet: 0.3 };
/** With the most doubt, a tag has to be quiet for this many times as long as with none. */
export const LONGEST_QUIET = 3.5;
/** The far side has the tag once the other has missed it, or has been weaker by `LEAD_DB`, for this long. */
const HOLD_MS = { alone: 700, stronger: 1500 };
const LEAD_DB = 6;
/** No read holds the tag for longer than this, however long it was waited for. */
const LONGEST_STEP_MS = 375;
const FEWEST_READS = { far: 2, both: 4 };
/** A side that is lighter than the other by more than `ratio` may have had only strays, which adds doubt. */
const LIGHT = {
  near: { ratio: 3, doubt: 0.04 },
  far: { ratio: 8, doubt: 0.15 },
  farOnReturn: { ratio: 3, doubt: 0.15 },
};
const SINGLE_READ_DOUBT = 0.08;
/** A tag that has been at the door for long may be handled or hidden. The far side has to rise, and the other to fall. */
const LINGERING = { ms: 10_000, riseDb: 6, fallDb: 15, doubt: 0.2 };
/** With more of its weight from times when a third zone heard the tag better, a side only overheard it. */
const MOST_OVERHEARD = 0.5;

export type Recalled = Pick<Track, 'level' | 'usual' | 'reads' | 'paceMs' | 'silenceMs'>;

export class Visit {
  private readonly outside: Side;
  private readonly inside: Side;
  private startedAt: number;
  private passedTo: Side | undefined;

  constructor(
    readonly door: Door,
    private at: number,
  ) {
    this.outside = new Side(door.outside, at);
    this.inside = new Side(door.inside, at);
    this.startedAt = at;
  }

  /** Adds what an antenna had heard before the other side first did. */
  recall(zone: string, { level, usual, reads, paceMs, silenceMs }: Recalled, isOverheard: boolean): void {
    const [side] = this.sides(zone);
    const spanMs = (reads - 1) * paceMs;
    const weightIn = (ms: number): number => powerOf(level) * Math.min(reads, 1 + ms / paceMs);
    side.reads += reads;
    side.usual = Math.max(side.usual, usual);
    side.hasLed = true;
    side.add(weightIn(MEMORY_MS), this.at - silenceMs - Math.min(spanMs / 2, MEMORY_MS), isOverheard);
    side.addRecent(weightIn(BURST_MS));
    // An approach is no lingering, but a long stay on one side is.
    if (spanMs > AWAY_MS) this.startedAt = this.at - LINGERING.ms;
  }

  isOver(now: number): boolean {
    return now - Math.min(this.outside.readAt, this.inside.readAt) > AWAY_MS;
  }

  /** Adds a read. One that was held may have come before the other side's, though it is heard after them. */
  weigh(zone: string, rssi: number, readAt: number, isOverheard: boolean): void {
    const [side, other] = this.sides(zone);
    const weight = powerOf(rssi);
    const cameFirst = readAt < other.middleAt && other.weight > 0;
    (cameFirst ? other : side).second += weight * other.weight;
    side.hasLed ||= cameFirst;
    side.reads += 1;
    side.add(weight, readAt, isOverheard);
    side.addRecent(weight);
  }

  hear(track: Track, rssi: number, readAt: number, hearing: Hearing, tagZone: string): void {
    const [side, other] = this.sides(track.source.zone);
    const best = hearing.bestIn(side.zone) ?? track;
    const rival = hearing.bestIn(other.zone);
    // A read says less about where the tag is when the other side hears it better.
    const behindDb = rival ? Math.max(0, rival.strength(hearing.at) - rssi) : 0;
    for (const each of [side, other]) each.fade(hearing.at - this.at);
    this.at = hearing.at;
    this.weigh(side.zone, rssi - behindDb / 2, readAt, isOverheard(best, this.door, hearing));
    side.rise = Math.max(side.rise, track.gain);
    side.hasLed ||= behindDb === 0;
    if (tagZone === side.zone) side.usual = best.usual;

    const holdMs = holdNeededMs(best, rival, hearing);
    if (holdMs !== undefined) {
      side.hold += Math.min(hearing.at - side.readAt, LONGEST_STEP_MS) / holdMs;
      other.hold = 0;
    }
    side.readAt = hearing.at;
  }

  /** Whether the visit so far looks like a pass to this side. */
  leadsTo(zone: string, hearing: Hearing): boolean {
    return this.doubt(zone, hearing) <= MOST_DOUBT.inView;
  }

  hasPassedTo(zone: string, hearing: Hearing): boolean {
    const [far] = this.sides(zone);
    return far.hold >= 1 && this.leadsTo(zone, hearing);
  }

  /** The side that a tag has passed to, once it has been silent for `quietness` times as long as makes it quiet. */
  sideLeftBy(hearing: Hearing, quietness: number): string | undefined {
    const mostDoubt = MOST_DOUBT.quiet * Math.min(1, (quietness - 1) / (LONGEST_QUIET - 1));
    return [this.inside.zone, this.outside.zone].find((zone) => this.doubt(zone, hearing) <= mostDoubt);
  }

  /** After a pass, only the way back is open, and the reads from before do not count toward it. */
  notePass(zone: string): void {
    const [far, near] = this.sides(zone);
    this.passedTo = far;
    far.second = 0;
    Object.assign(near, new Side(near.zone, near.readAt));
  }

  private doubt(zone: string, hearing: Hearing): number {
    const [far, near] = this.sides(zone);
    const hasReads = far.reads >= FEWEST_READS.far && near.hasLed && far.reads + near.reads >= FEWEST_READS.both;
    const wentElsewhere = [far, near].some(({ overheard, weight }) => overheard > MOST_OVERHEARD * weight);
    if (far === this.passedTo || !hasReads || wentElsewhere) return 1;
    return (
      near.second / (far.weight * near.weight) +
      lightness(near.weight, far.weight, LIGHT.near) +
      lightness(far.burst, near.burst, this.passedTo ? LIGHT.farOnReturn : LIGHT.far) +
      (near.reads === 1 ? SINGLE_READ_DOUBT : 0) +
      this.doubtOfLingering(far, near, hearing)
    );
  }

  private doubtOfLingering(far: Side, near: Side, hearing: Hearing): number {
    const lingered = Math.min(1, (this.at - this.startedAt) / LINGERING.ms);
    if (lingered === 1 && far.rise < LINGERING.riseDb) return 1;
    const origin = hearing.bestIn(near.zone);
    const fallDb = origin ? Math.max(0, near.usual - origin.strength(this.at)) : LINGERING.fallDb;
    return LINGERING.doubt * lingered ** 2 * Math.max(0, 1 - fallDb / LINGERING.fallDb);
  }

  /** This zone's side, and the other. */
  private sides(zone: string): [Side, Side] {
    return zone === this.inside.zone ? [this.inside, this.outside] : [this.outside, this.inside];
  }
}

/** Whether a zone that is neither side of the door hears the tag better. */
export function isOverheard(track: Track, { inside, outside }: Door, hearing: Hearing): boolean {
  const third = hearing.bestOutside(inside, outside);
  return third !== undefined && hearing.lead(third, track) > 0;
}

/** How long a side has to keep its present lead to have the tag. Undefined if it has none. */
function holdNeededMs(track: Track, rival: Track | undefined, hearing: Hearing): number | undefined {
  if (!rival) return HOLD_MS.alone;
  if (rival.source.watcher.isUp && rival.missedReads(hearing.at, track) > 0) return HOLD_MS.alone;
  return hearing.lead(track, rival) > LEAD_DB ? HOLD_MS.stronger : undefined;
}

function lightness(weight: number, otherWeight: number, { ratio, doubt }: typeof LIGHT.near): number {
  return doubt * Math.max(0, Math.log(otherWeight / weight / ratio));
}

function powerOf(rssi: number): number {
  return 10 ** (rssi / 10);
}
