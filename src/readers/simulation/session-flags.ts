import type { Sighting } from './simulator.js';
import type { SimulatedTag } from './tag.js';

/** Gen2 allows 0.5 to 5 s. */
const SESSION_1_QUIET_MS = 3000;

/** In session 1 a tag that has answered stays quiet for a while. Only sightings with a tag of their own do that here. */
export class SessionFlags {
  private readonly answeredAt = new WeakMap<SimulatedTag, number>();

  answers({ tag }: Sighting, session: number): boolean {
    if (session !== 1 || !tag) return true;
    const nowMs = performance.now();
    if (nowMs - (this.answeredAt.get(tag) ?? Number.NEGATIVE_INFINITY) < SESSION_1_QUIET_MS) return false;
    this.answeredAt.set(tag, nowMs);
    return true;
  }
}
