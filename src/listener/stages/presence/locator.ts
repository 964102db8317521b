// Decides which zone a tag is in. Each tag has one running score for "it has moved". A read by the strongest antenna
// of another zone adds that antenna's lead, and a read by the tag's own zone takes a margin off. A lead counts for
// more when it comes with a swing: the other antenna hears the tag better than usual, and its own zone worse. With
// no swing the tag is probably just hidden, and the score has to get much higher.
import type { Hearing } from './hearing.js';
import type { Source } from './places.js';
import type { Tag } from './tag.js';
import { type Track, UNHEARD_DB } from './track.js';

/** Reads within this time see the same fading, so together they count as one. */
const LOOK_MS = 450;
const MARGIN_DB = 9.5;
/** The score that moves a tag. No look adds more than this, so that a single one is barely enough. */
const PROOF_DB = 29;
const FULL_SWING_DB = 16;
const PROOFS_WITH_NO_SWING = 9;
const SWING_SHARE = 0.6;
/** So much of a swing is only the scatter of this tag's reads. */
const SCATTERS = 1.6;
/** A tag that falls quiet has left through another zone if that had so many reads to itself, and gained so much. */
export const EXIT = { reads: 2, gainDb: 10 };
/** How long its zone has to find a tag again after a restart: longer if its reader is down or gives its antennas turns. */
const REFIND_MS = { quick: 1000, slow: 5000 };

/** Weighs the latest read of a track, which came after `gapMs`, and returns whether the tag has moved to its zone. */
export function weighRead(tag: Tag, hearing: Hearing, track: Track, gapMs: number): boolean {
  const looks = Math.min(1, gapMs / LOOK_MS);
  if (track.source.zone === tag.zone) {
    hearing.unanswered = 0;
    const isBest = hearing.evidence > 0 && track === hearing.bestIn(tag.zone);
    if (isBest) hearing.evidence = Math.max(0, hearing.evidence - looks * MARGIN_DB);
    return false;
  }
  hearing.unanswered += 1;
  if (track !== hearing.bestOutside(tag.zone)) return false;

  const own = hearing.bestIn(tag.zone);
  const swing = own ? swingOf(track, own) : FULL_SWING_DB;
  const lead = own ? leadOf(track, own, swing, hearing) : leadOverUnheard(tag, track.source);
  hearing.evidence = Math.max(0, hearing.evidence + looks * Math.max(-PROOF_DB, Math.min(PROOF_DB, lead)));
  const trust = 1 + (PROOFS_WITH_NO_SWING - 1) * Math.min(1, swing / FULL_SWING_DB);
  return lead > 0 && hearing.evidence * trust > PROOF_DB * PROOFS_WITH_NO_SWING;
}

/** For a tag that has fallen quiet: the antenna of another zone that it left through. */
export function exitOf(tag: Tag, hearing: Hearing): Source | undefined {
  const rival = hearing.bestOutside(tag.zone);
  const own = hearing.bestIn(tag.zone);
  if (!rival || !own || hearing.unanswered < EXIT.reads) return undefined;
  return rival.gain >= EXIT.gainDb && hearing.lead(rival, own) > 0 ? rival.source : undefined;
}

/** The antenna that a new tag arrives at. What each has heard so far is what is usual. */
export function settle(hearing: Hearing): Source {
  for (const track of hearing.tracks) track.usual = track.level;
  return hearing.tracks.reduce((best, track) => (track.level > best.level ? track : best)).source;
}

/** After a move the score starts afresh. The old zone's weak signal is the usual one, so that a way back is a swing. */
export function leave(hearing: Hearing, zone: string): void {
  hearing.evidence = 0;
  hearing.unanswered = 0;
  for (const track of hearing.tracks) {
    if (track.source.zone !== zone) continue;
    track.usual = Math.min(track.usual, Math.max(track.level - UNHEARD_DB, track.strength(hearing.at)));
  }
}

function swingOf(rival: Track, own: Track): number {
  return Math.max(0, rival.gain + Math.max(0, -own.gain) - SCATTERS * own.scatter);
}

/** A dead reader's silence says nothing, so only a full swing takes a tag from it. */
function leadOf(rival: Track, own: Track, swing: number, hearing: Hearing): number {
  if (!own.source.watcher.isUp && swing < FULL_SWING_DB) return -PROOF_DB;
  // A lead that has held for many seconds counts twice, or one below the margin would never move a tag.
  const lastingLead = Math.max(0, Math.min(rival.usual, rival.level) - Math.max(own.usual, own.level));
  return hearing.lead(rival, own) + SWING_SHARE * swing + lastingLead;
}

function leadOverUnheard({ watcher, since, readAt }: Tag, rival: Source): number {
  const isSlow = !watcher.isUp || watcher.cycle.hasTurns || watcher === rival.watcher;
  const deadline = Math.max(since, watcher.upSince) + (isSlow ? REFIND_MS.slow : REFIND_MS.quick);
  return readAt > deadline ? PROOF_DB : 0;
}
