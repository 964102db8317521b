import type { Sighting } from '../../../simulation/simulator.js';
import type { Frame, Framing } from '../codec/frames.js';

/** The firmware of a simulated reader. */
export interface Unit {
  readonly framing: Framing;
  readonly baudRate: number;
  readonly isReading: boolean;
  /** How often its settings were saved. */
  readonly flashWrites: number;
  /** Gives the frames that it sends at once. */
  see(sightings: readonly Sighting[]): Buffer[];
  answer(command: Frame): Buffer[];
}
