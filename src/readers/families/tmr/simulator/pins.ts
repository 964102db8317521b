import type { SimulatedOutputs } from '../../../simulation/outputs.js';
import { u8 } from '../../../wire/bytes.js';
import { WITH_DIRECTION } from '../codec/commands.js';
import { Status } from '../codec/tables.js';
import type { Outcome } from './state.js';

/** A module's general pins. Each is an input until it is turned round, and an input takes no level. */
export class Pins {
  private readonly turnedOut = new Set<number>();

  constructor(
    private readonly count: number,
    private readonly outputs: SimulatedOutputs,
  ) {}

  list(): Outcome {
    const pins = Array.from({ length: this.count }, (_, index) => index + 1);
    const states = pins.flatMap((pin) => [pin, Number(this.turnedOut.has(pin)), Number(this.outputs.isHigh(pin))]);
    return u8(WITH_DIRECTION, ...states);
  }

  set(data: Buffer): Outcome {
    const hasDirection = data.length === 4 && data[0] === WITH_DIRECTION;
    if (!hasDirection && data.length !== 2) return Status.wrongLength;
    const pin = data.readUInt8(hasDirection ? 1 : 0);
    if (pin < 1 || pin > this.count || (!hasDirection && !this.turnedOut.has(pin))) return Status.badParameter;
    if (hasDirection && data[2] === 1) this.turnedOut.add(pin);
    else if (hasDirection) this.turnedOut.delete(pin);
    this.outputs.set(pin, this.turnedOut.has(pin) && data.at(-1) === 1);
    return u8();
  }

  reset(): void {
    this.turnedOut.clear();
    this.outputs.reset();
  }
}
