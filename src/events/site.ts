/** How things stand at this moment, for an output that mirrors them. */
export interface SiteState {
  /** Whether each reader is connected. */
  readers: ReadonlyMap<string, boolean>;
  /** How many tags are in each zone. */
  zones: ReadonlyMap<string, number>;
}
