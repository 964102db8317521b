import type { TagState } from '../../../events/tag-state.js';
import type { ReadEvent } from '../../../events/types.js';
import type { PresenceOptions } from '../options.js';
import { Locator } from './locator.js';
import { type Crossing, Places, type Source } from './places.js';
import { Tag } from './tag.js';
import { Tracks } from './tracks.js';
import type { Watcher } from './watcher.js';

export const TICK_MS = 100;
/** A tick that is later than this found the gateway frozen, and that time does not count. */
const LONGEST_TICK_MS = 5 * TICK_MS;
/** A new tag waits this long for every zone to have its say, or it would arrive wherever it happened to be read first. */
const SETTLE_MS = 250;
/** A tag has passed a door once it has stayed on the far side this long, or has left from there. */
const CROSSING_MS = 1500;
/** A tag that nobody reads any more is looked at this long for where it went. */
const LONGEST_EXIT_MS = 3000;
/** Another reader of its zone takes over the watch when its own has not read it for this long. */
const HANDOVER_MS = 2000;
/** Bounds how long one tick holds up the readers. */
const EXPIRIES_A_TICK = 20_000;

export type Finding = { epc: string; at: number } & (
  | { type: 'arrived' | 'departed'; zone: string; reader: string }
  | { type: 'moved'; zone: string; reader: string; from: string }
  | ({ type: 'passed' } & Crossing)
);

/** A tag that is in view. */
export interface TagView {
  epc: string;
  zone?: string;
  reader: string;
  antenna?: number;
  rssi?: number;
  /** Since its latest read. */
  ageMs: number;
}

export interface PresenceHandler {
  /** `state` is what a restart has to know of the tag once this finding is stored. */
  found(finding: Finding, state: TagState): void;
  /** Called for each read of a tag that there is no room for. */
  full(): void;
}

/** Turns reads into arrivals, moves, passages and departures. It has no clock: all times are given, and monotonic. */
export class Presence {
  private readonly places: Places;
  private readonly tracks = new Tracks();
  private readonly locator: Locator;
  private readonly tags = new Map<string, Tag>();
  /** Tags about which something is still to be decided. */
  private readonly undecided = new Set<Tag>();
  private readonly counts = new Map<string, number>();
  private tickedAt: number | undefined;

  constructor(
    private readonly options: PresenceOptions,
    readers: readonly string[],
    private readonly handler: PresenceHandler,
  ) {
    this.places = new Places(options, readers);
    this.locator = new Locator(this.tracks, this.places.sources);
  }

  get size(): number {
    return this.tags.size;
  }

  /** Returns false if the read's antenna is in no zone. `readAt` is earlier than `now` for a read that was held. */
  read(read: Pick<ReadEvent, 'reader' | 'epc' | 'antenna' | 'rssi'>, readAt: number, now: number): boolean {
    const source = this.places.sourceOf(read.reader, read.antenna);
    if (!source) return false;
    source.watcher.prove();
    const tag = this.tags.get(read.epc) ?? this.admit(read.epc, source, readAt);
    if (!tag) return true;

    if (!tag.hasArrived && readAt - tag.since >= SETTLE_MS) this.arrive(tag);
    const hasMoved = this.locator.observe(tag, source, read.rssi, tag.noteRead(readAt, now));
    if (hasMoved) this.move(tag, source);
    else if (source.zone === tag.zone) this.keepWatch(tag, source.watcher);
    else if (this.locator.isContested(tag)) this.undecided.add(tag);
    tag.seenIn = tag.watcher.slot;
    if (tag.origin !== undefined) this.considerCrossing(tag, tag.origin, 0);
    return true;
  }

  setReaderUp(reader: string, isUp: boolean, now: number): void {
    this.places.watcherOf(reader).setUp(isUp, now);
  }

  /** For a reader that has left the config: its tags depart in the usual time. */
  retireReader(reader: string): void {
    this.places.watcherOf(reader).retire();
  }

  signOfLife(reader: string): void {
    this.places.watcherOf(reader).signOfLife();
  }

  /** To be called every TICK_MS. While the gateway is not listening, nobody's silence means anything. */
  tick(now: number, isListening = true): void {
    const elapsedMs = Math.min(now - (this.tickedAt ?? now), LONGEST_TICK_MS);
    this.tickedAt = now;
    if (!isListening) return;
    for (const tag of this.undecided) this.decide(tag, Math.max(0, now - tag.lagMs - tag.readAt));
    let budget = EXPIRIES_A_TICK;
    for (const watcher of this.places.watchers.values()) {
      watcher.pass(elapsedMs);
      for (let tag = budget > 0 && watcher.takeDue(); tag; tag = --budget > 0 && watcher.takeDue())
        this.expire(tag, now);
    }
  }

  /** How long ticks would find nothing, if nothing were read. */
  restMs(): number {
    if (this.undecided.size > 0) return 0;
    return Math.min(...[...this.places.watchers.values()].map((watcher) => watcher.restMs()));
  }

  /** Stands in for the ticks of a silence that is no longer than `restMs()`, so that a replay need not make them. */
  skip(ms: number): void {
    if (this.tickedAt !== undefined) this.tickedAt += ms;
    for (const watcher of this.places.watchers.values()) watcher.skip(ms);
  }

  /** Lets the tags arrive that are still settling, so that no read is left without its event. */
  flush(): void {
    for (const tag of this.undecided) if (!tag.hasArrived) this.arrive(tag);
  }

  /** Takes tags up again that had arrived before. Each gets the whole of `departAfter` to be found. */
  restore(states: Iterable<TagState>, now: number): void {
    for (const { epc, place } of states) {
      if (!place || this.tags.has(epc)) continue;
      const tag = this.create(epc, place.zone, this.places.watcherOf(place.reader), now);
      tag.hasArrived = true;
      tag.origin = place.origin;
      this.count(place.zone, 1);
    }
  }

  *states(): Generator<TagState> {
    for (const tag of this.tags.values()) if (tag.hasArrived) yield stateOf(tag);
  }

  /** Every zone of the config, and any other that has tags, with how many. */
  zoneCounts(): Map<string, number> {
    return new Map([...this.places.zones().map((zone) => [zone, 0] as const), ...this.counts]);
  }

  epcs(): Iterable<string> {
    return this.tags.keys();
  }

  /** Undefined for a tag that has not arrived. */
  describe(epc: string, now: number): TagView | undefined {
    const tag = this.tags.get(epc);
    if (!tag?.hasArrived) return undefined;
    return {
      epc,
      zone: tag.zone,
      reader: tag.watcher.reader,
      ...this.locator.bestSignal(tag),
      ageMs: now - tag.readAt,
    };
  }

  private count(zone: string, change: number): void {
    const count = (this.counts.get(zone) ?? 0) + change;
    if (count === 0) this.counts.delete(zone);
    else this.counts.set(zone, count);
  }

  private admit(epc: string, source: Source, readAt: number): Tag | undefined {
    if (this.tags.size >= this.options.maxTags) {
      this.handler.full();
      return undefined;
    }
    const tag = this.create(epc, source.zone, source.watcher, readAt);
    this.undecided.add(tag);
    return tag;
  }

  private create(epc: string, zone: string, watcher: Watcher, at: number): Tag {
    const tag = new Tag(epc, this.tracks.allocate(), zone, watcher, at);
    this.tags.set(epc, tag);
    this.entrust(tag, watcher);
    return tag;
  }

  private entrust(tag: Tag, watcher: Watcher): void {
    tag.watcher = watcher;
    tag.unwatchedMs = 0;
    tag.seenIn = watcher.slot;
    watcher.file(tag, this.options.departAfter);
  }

  private keepWatch(tag: Tag, watcher: Watcher): void {
    if (watcher === tag.watcher) tag.unwatchedMs = 0;
    else if (!tag.watcher.isUp || tag.unwatchedMs > HANDOVER_MS) this.entrust(tag, watcher);
  }

  private decide(tag: Tag, quietMs: number): void {
    if (!tag.hasArrived && tag.stayMs + quietMs < SETTLE_MS) return;
    if (!tag.hasArrived) this.arrive(tag);
    const exit = this.locator.exit(tag, quietMs);
    if (exit) this.move(tag, exit);
    if (tag.origin !== undefined) this.considerCrossing(tag, tag.origin, quietMs);
    const isOpen = tag.origin !== undefined || this.locator.isContested(tag);
    if (!isOpen || quietMs > LONGEST_EXIT_MS) this.undecided.delete(tag);
  }

  private arrive(tag: Tag): void {
    const { zone, watcher } = this.locator.strongest(tag);
    tag.hasArrived = true;
    tag.zone = zone;
    this.count(zone, 1);
    this.locator.closeCases(tag);
    if (watcher !== tag.watcher) this.entrust(tag, watcher);
    this.handler.found({ type: 'arrived', epc: tag.epc, zone, reader: watcher.reader, at: tag.since }, stateOf(tag));
  }

  private move(tag: Tag, { zone, watcher }: Source): void {
    const from = tag.zone;
    const isTurningBack = tag.origin === zone;
    if (tag.origin !== undefined && !isTurningBack) this.pass(tag, tag.origin);
    this.count(from, -1);
    this.count(zone, 1);
    tag.zone = zone;
    tag.stayMs = 0;
    const isCrossing = !isTurningBack && this.places.crossing(from, zone) && this.locator.hasWalked(tag, from);
    tag.origin = isCrossing ? from : undefined;
    if (isCrossing) this.undecided.add(tag);
    this.locator.closeCases(tag);
    if (watcher !== tag.watcher) this.entrust(tag, watcher);
    this.handler.found(
      { type: 'moved', epc: tag.epc, zone, reader: watcher.reader, from, at: tag.since },
      stateOf(tag),
    );
  }

  private considerCrossing(tag: Tag, origin: string, quietMs: number): void {
    const hasStayed = tag.stayMs + quietMs >= CROSSING_MS;
    if (hasStayed && this.locator.isClearOf(tag, origin, quietMs)) this.pass(tag, origin);
  }

  private pass(tag: Tag, origin: string): void {
    const crossing = this.places.crossing(origin, tag.zone);
    tag.origin = undefined;
    if (crossing) this.handler.found({ type: 'passed', epc: tag.epc, ...crossing, at: tag.since }, stateOf(tag));
  }

  private expire(tag: Tag, now: number): void {
    const { epc, watcher } = tag;
    const { departAfter } = this.options;
    if (!watcher.isDue(tag, departAfter)) {
      watcher.file(tag, departAfter);
      return;
    }
    if (!tag.hasArrived) this.arrive(tag);
    const exit = this.locator.exit(tag, LONGEST_EXIT_MS);
    if (exit) this.move(tag, exit);
    if (tag.origin !== undefined && this.locator.isClearOf(tag, tag.origin, 0)) this.pass(tag, tag.origin);

    tag.filedIn = undefined;
    this.count(tag.zone, -1);
    this.tags.delete(epc);
    this.undecided.delete(tag);
    this.tracks.release(tag.slot);
    this.handler.found({ type: 'departed', epc, zone: tag.zone, reader: tag.watcher.reader, at: now }, { epc });
  }
}

function stateOf({ epc, zone, watcher, origin }: Tag): TagState {
  return { epc, place: { zone, reader: watcher.reader, origin } };
}
