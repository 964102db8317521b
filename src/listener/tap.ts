import type { GatewayEvent } from '../events/types.js';

/** Sees all that the readers give, before any filter or stage. It must be quick, and keep no event: they change later. */
export interface Tap {
  /** `ageMs` is how long before now a read happened. */
  event(event: GatewayEvent, ageMs: number): void;
  signOfLife(reader: string): void;
}
