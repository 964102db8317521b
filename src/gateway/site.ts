import type { SiteState } from '../events/site.js';
import type { Listener } from '../listener/listener.js';

export function siteOf({ fleet, pipeline }: Listener): SiteState {
  return {
    readers: new Map(fleet.status().map(({ id, state }) => [id, state !== 'starting' && state !== 'down'])),
    zones: pipeline.presence?.zoneCounts() ?? new Map(),
  };
}
