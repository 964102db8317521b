import type { Hearing } from './hearing.js';
import type { Door } from './places.js';
import type { Tag } from './tag.js';
import { AWAY_MS, type Track } from './track.js';
import { Visit } from './visit.js';

/** What stands for the reads of a side that heard the tag before a restart. */
const REMEMBERED = { reads: 10, paceMs: 100 };

/** Adds a read to the tag's visits. A visit lasts only while both sides hear the tag, so most tags have none. */
export function noteAtDoors(tag: Tag, hearing: Hearing, track: Track, rssi: number): void {
  if (tag.visits?.some((visit) => visit.isOver(hearing.at))) {
    const open = tag.visits.filter((visit) => !visit.isOver(hearing.at));
    tag.visits = open.length > 0 ? open : undefined;
    tag.origin = undefined;
  }
  for (const door of track.source.doors) {
    const visit = tag.visits?.find((each) => each.door === door) ?? startVisit(tag, hearing, door, track);
    visit?.hear(track, rssi, hearing, tag.zone);
  }
}

function startVisit(tag: Tag, hearing: Hearing, door: Door, { source, level, paceMs }: Track): Visit | undefined {
  const otherZone = source.zone === door.inside ? door.outside : door.inside;
  const other = hearing.bestIn(otherZone);
  if (other ? other.silenceMs > AWAY_MS : tag.origin !== otherZone) return undefined;

  const visit = new Visit(door, hearing.at);
  if (!other) visit.recall(otherZone, { level, usual: level, ...REMEMBERED });
  for (const track of hearing.tracks) {
    if (track.source.zone === otherZone && track.silenceMs <= AWAY_MS) visit.recall(otherZone, track);
  }
  // After a restart the other side may just have had its turn first.
  const isFoundAgain = tag.hasArrived && tag.zone === source.zone && tag.origin === undefined && paceMs === 0;
  if (isFoundAgain) visit.notePass(source.zone);
  tag.visits = [...(tag.visits ?? []), visit];
  return visit;
}
