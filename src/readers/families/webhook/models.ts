import { chooseModel, type Sighting } from '../../simulation/simulator.js';
import { encodeImpinjEvent } from '../impinj/codec.js';
import { encodeCsl, encodeFxConnect, encodeSpeedwayConnect } from './tag-lists.js';
import { encodeZebraEvent } from './zebra.js';

export type Encoder = (sighting: Sighting, stamp: number, sequence: number) => object;

const ENCODERS = {
  zebra: encodeZebraEvent,
  impinj: encodeImpinjEvent,
  'fx-connect': encodeFxConnect,
  'speedway-connect': encodeSpeedwayConnect,
  csl: encodeCsl,
};
type Model = keyof typeof ENCODERS;

/** How a simulated reader of this model words a read. */
export function encoderOf(model: string | undefined): Encoder {
  return ENCODERS[chooseModel(model, Object.keys(ENCODERS) as [Model, ...Model[]])];
}
