import type { TagState } from './tag-state.js';
import type { GatewayEvent } from './types.js';

/**
 * All that a Listener needs of an Uploader, besides that it takes events. The events go down the stream, where users
 * may see them, and the rest goes through this. The Uploader offers it to a Listener that is piped straight into it.
 */
export interface EventStore {
  /** Calls back with the stored states, once the spool is open. */
  recall(callback: (states: Iterable<TagState>) => void): void;
  /** Commits a state together with an event that is yet to be written, so that the two can never disagree. */
  keepWith(event: GatewayEvent, state: TagState): void;
  /** Commits a state that has no event, after all the events that were written so far. */
  keep(state: TagState): void;
  /** Calls back once all the events that were written so far are on disk, and never if they cannot be stored. */
  whenStored(callback: () => void): void;
}

/** A symbol, so that no stream or subclass of a user's has it by chance. */
export const USE_STORE = Symbol('useStore');

/** A stream of events that has use for a store. */
export interface StoreUser {
  [USE_STORE](store: EventStore): void;
}

export function isStoreUser(source: object): source is StoreUser {
  return USE_STORE in source;
}
