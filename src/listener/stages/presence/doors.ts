import type { Hearing } from './hearing.js';
import type { Door, Source } from './places.js';
import type { Tag } from './tag.js';
import { AWAY_MS, type Track } from './track.js';
import { isOverheard, Visit } from './visit.js';

/** What stands for the reads of a side that heard the tag before a restart. */
const REMEMBERED = { reads: 10, paceMs: 100, silenceMs: 0 };
/** A door is narrow once its two sides have heard one tag within this time. */
const NARROW_MS = 5000;
/** A reader that came up this much later than the other side heard the tag may have had it in range all along. */
const LATE_START_MS = 1000;

/** Adds a read to the tag's visits. A visit lasts only while both sides hear the tag, so most tags have none. */
export function noteAtDoors(tag: Tag, hearing: Hearing, track: Track, rssi: number, readAt: number): void {
  if (tag.visits?.some((visit) => visit.isOver(hearing.at))) {
    const open = tag.visits.filter((visit) => !visit.isOver(hearing.at));
    tag.visits = open.length > 0 ? open : undefined;
    tag.origin = undefined;
  }
  const { source } = track;
  // After a restart the other side may just have had its turn first.
  const isFoundAgain = tag.hasArrived && tag.zone === source.zone && tag.origin === undefined && track.paceMs === 0;
  for (const door of source.doors) {
    const known = visitAt(tag, door);
    const visit = known ?? startVisit(tag, hearing, door, source, rssi);
    if (!known && isFoundAgain) visit?.notePass(source.zone);
    visit?.hear(track, rssi, readAt, hearing, tag.zone);
  }
}

/** For a read that was held for too long to say where the tag is. It still says in which order the sides heard it. */
export function noteLateAtDoors(tag: Tag, hearing: Hearing, source: Source, rssi: number, readAt: number): void {
  if (hearing.at - readAt > AWAY_MS) return;
  for (const door of source.doors) {
    const visit = visitAt(tag, door) ?? startVisit(tag, hearing, door, source, rssi);
    visit?.weigh(source.zone, rssi, readAt, false);
  }
}

function visitAt(tag: Tag, door: Door): Visit | undefined {
  return tag.visits?.find((visit) => visit.door === door);
}

function startVisit(tag: Tag, hearing: Hearing, door: Door, source: Source, rssi: number): Visit | undefined {
  const otherZone = source.zone === door.inside ? door.outside : door.inside;
  const other = hearing.bestIn(otherZone);
  // At a narrow door, a tag that turns up on the other side much later has come round by another way.
  const longestMs = door.isNarrow ? AWAY_MS : Math.max(AWAY_MS, other?.silenceMs ?? 0);
  if (other ? other.silenceMs > longestMs : tag.origin !== otherZone) return undefined;
  if (other && other.silenceMs < NARROW_MS) door.isNarrow = true;

  const visit = new Visit(door, hearing.at);
  if (!other) visit.recall(otherZone, { level: rssi, usual: rssi, ...REMEMBERED }, false);
  for (const track of hearing.tracks) {
    const isRecalled = track.source.zone === otherZone && track.silenceMs <= longestMs;
    if (isRecalled)
      visit.recall(otherZone, track, isOverheard(track, door, hearing) || wasDeaf(source, track, hearing));
  }
  tag.visits = [...(tag.visits ?? []), visit];
  return visit;
}

/** Whether one side has only just begun to listen, so that the other's head start says nothing. */
function wasDeaf({ watcher }: Source, other: Track, hearing: Hearing): boolean {
  const heardSince = hearing.at - other.silenceMs - (other.reads - 1) * other.paceMs;
  return watcher.upSince - heardSince > LATE_START_MS && hearing.at - watcher.upSince < NARROW_MS;
}
