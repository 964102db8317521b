import { SimulatedLine } from '../../../serial/simulated-line.js';
import { chooseModel, type Sighting, type Simulator, type SimulatorSettings } from '../../../simulation/simulator.js';
import { Framer } from '../../../wire/framer.js';
import { CHAFON_COMMANDS, decodeFrame } from '../codec/frames.js';
import { CfUnit } from './cf.js';
import { ClassicUnit } from './classic.js';
import type { Unit } from './unit.js';

const USUAL_PORT = 6000;
const MODELS = {
  '288': () => new ClassicUnit({ is288: true, isActive: false }),
  '18': () => new ClassicUnit({ is288: false, isActive: false }),
  '18-active': () => new ClassicUnit({ is288: false, isActive: true }),
  cf: () => new CfUnit(),
};

export async function simulate(settings: SimulatorSettings): Promise<ChafonSimulator> {
  const simulator = new ChafonSimulator(MODELS[chooseModel(settings.model, ['288', '18', '18-active', 'cf'])]());
  await simulator.line.open({ ...settings, port: settings.port ?? USUAL_PORT }, simulator.unit.baudRate);
  return simulator;
}

/** A reader that hears only its own framing. */
export class ChafonSimulator implements Simulator {
  private readonly framer = new Framer(CHAFON_COMMANDS, { frame: (bytes) => this.onCommand(bytes), junk: () => {} });
  readonly line = new SimulatedLine((chunk) => this.framer.push(chunk));
  readonly faults = this.line.faults;

  constructor(readonly unit: Unit) {}

  get device(): Simulator['device'] {
    return { path: `chafon://${this.line.address}` };
  }

  get isReading(): boolean {
    return this.unit.isReading;
  }

  see(sightings: readonly Sighting[]): void {
    this.send(this.unit.see(sightings));
  }

  sendRaw(bytes: Buffer): void {
    this.line.send(bytes);
  }

  close(): Promise<void> {
    return this.line.close();
  }

  private onCommand(bytes: Buffer): void {
    const command = decodeFrame(bytes);
    if (command.framing === this.unit.framing) this.send(this.unit.answer(command));
  }

  private send(frames: Buffer[]): void {
    if (frames.length > 0) this.sendRaw(Buffer.concat(frames));
  }
}
