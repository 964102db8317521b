import type { Selection } from '../access/gen2-memory.js';
import { seededRandom } from './random.js';
import type { SimulatedTag } from './tag.js';

const RSSI = { near: -48, weak: -68, away: Number.NEGATIVE_INFINITY };

/** A sighting of a tag whose memory can be reached. */
export interface TagSighting {
  epc: string;
  antenna: number;
  rssi: number;
  tag: SimulatedTag;
}

/** The tags in front of a simulated reader. */
export class TagField {
  private readonly nextSlot: () => number;
  /** Apart from the rounds, which go by timers, so that a seed decides who answers whatever the timing. */
  private readonly nextAnswer: () => number;

  /** `source` is looked at anew each time, so its tags may come and go. */
  constructor(
    private readonly source: { readonly tags: readonly SimulatedTag[] } = { tags: [] },
    seed = 1,
  ) {
    this.nextSlot = seededRandom(seed);
    this.nextAnswer = seededRandom(~seed);
  }

  /** Those that are in range. */
  get tags(): SimulatedTag[] {
    return this.source.tags.filter(({ range }) => range !== 'away');
  }

  /** One inventory round: each tag once, in no fixed order. */
  round(): TagSighting[] {
    const slots = this.tags.map((tag) => ({ tag, slot: this.nextSlot() }));
    slots.sort((a, b) => a.slot - b.slot);
    return slots.map(({ tag }) => ({ epc: tag.epc, antenna: 1, rssi: RSSI[tag.range], tag }));
  }

  /** The tag that a reader gets hold of: any one of those that fit, or of all if there is no selection. */
  singulate(selection?: Selection, isInverted = false): SimulatedTag | undefined {
    const fitting = this.tags.filter((tag) => !selection || tag.matches(selection) !== isInverted);
    return fitting[Math.floor(this.nextAnswer() * fitting.length)];
  }
}
