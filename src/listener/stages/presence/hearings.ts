// As objects, a million tags' hearings would take several times the memory. So they are packed into arrays of
// numbers, and one Hearing is filled from those for the tag at hand.
import { Hearing, TRACKS_A_TAG } from './hearing.js';
import type { Source } from './places.js';
import type { Tag } from './tag.js';

const TAGS_A_PAGE = 4096;
const DOUBLES_A_TAG = 3;
const FLOATS_A_TRACK = 7;
const FLOATS_A_TAG = 5 + TRACKS_A_TAG * FLOATS_A_TRACK;

/** A row of numbers for each tag, with a cursor. */
class Rows {
  private readonly pages: Array<Float32Array | Float64Array> = [];
  private page: Float32Array | Float64Array = new Float32Array(0);
  private cursor = 0;

  constructor(
    private readonly Page: Float32ArrayConstructor | Float64ArrayConstructor,
    private readonly width: number,
  ) {}

  seek(slot: number): void {
    const number = Math.floor(slot / TAGS_A_PAGE);
    this.pages[number] ??= new this.Page(TAGS_A_PAGE * this.width);
    this.page = this.pages[number];
    this.cursor = (slot % TAGS_A_PAGE) * this.width;
  }

  take(): number {
    return this.page[this.cursor++] as number;
  }

  put(value: number): void {
    this.page[this.cursor++] = value;
  }
}

export class Hearings {
  private readonly floats = new Rows(Float32Array, FLOATS_A_TAG);
  private readonly doubles = new Rows(Float64Array, DOUBLES_A_TAG);
  private readonly hearing = new Hearing();
  private openSlot: number | undefined;
  private readonly freeSlots: number[] = [];
  private slotsInUse = 0;

  constructor(private readonly sources: readonly Source[]) {}

  /** Gives the slot of an empty hearing. */
  allocate(firstAt: number): number {
    this.close();
    this.openSlot = this.freeSlots.pop() ?? this.slotsInUse++;
    this.hearing.useTracks(0);
    this.hearing.tally.start(firstAt);
    this.hearing.evidence = 0;
    this.hearing.unanswered = 0;
    return this.openSlot;
  }

  release(slot: number): void {
    this.freeSlots.push(slot);
  }

  /** It is the tag's until another is asked for, which a user's code may do whenever it is handed an event. */
  of({ slot, readAt }: Tag): Hearing {
    if (slot !== this.openSlot) {
      this.close();
      this.open(slot);
    }
    this.hearing.at = readAt;
    return this.hearing;
  }

  private open(slot: number): void {
    const { floats, doubles, hearing } = this;
    this.openSlot = slot;
    doubles.seek(slot);
    hearing.tally.reads = doubles.take();
    hearing.tally.firstAt = doubles.take();
    hearing.tally.peakAt = doubles.take();
    floats.seek(slot);
    hearing.tally.peakRssi = floats.take();
    hearing.tally.usualGapMs = floats.take();
    hearing.evidence = floats.take();
    hearing.unanswered = floats.take();
    hearing.useTracks(floats.take());
    for (const track of hearing.tracks) {
      track.source = this.sources[floats.take()] as Source;
      track.reads = floats.take();
      track.silenceMs = floats.take();
      track.paceMs = floats.take();
      track.level = floats.take();
      track.usual = floats.take();
      track.scatter = floats.take();
    }
  }

  private close(): void {
    const { floats, doubles, hearing } = this;
    if (this.openSlot === undefined) return;
    doubles.seek(this.openSlot);
    doubles.put(hearing.tally.reads);
    doubles.put(hearing.tally.firstAt);
    doubles.put(hearing.tally.peakAt);
    floats.seek(this.openSlot);
    floats.put(hearing.tally.peakRssi);
    floats.put(hearing.tally.usualGapMs);
    floats.put(hearing.evidence);
    floats.put(hearing.unanswered);
    floats.put(hearing.tracks.length);
    for (const track of hearing.tracks) {
      floats.put(track.source.index);
      floats.put(track.reads);
      floats.put(track.silenceMs);
      floats.put(track.paceMs);
      floats.put(track.level);
      floats.put(track.usual);
      floats.put(track.scatter);
    }
  }
}
