import { type SimulatedSender, simulateSender } from '../../serial/simulated-sender.js';
import { chooseModel, type SimulatorSettings } from '../../simulation/simulator.js';

/** Where each kind of reader puts its line ends. */
const MODELS = {
  crlf: (id: string) => `${id}\r\n`,
  cr: (id: string) => `${id}\r`,
  parallax: (id: string) => `\n${id.slice(-10)}\r`,
};

export function simulate(settings: SimulatorSettings): Promise<SimulatedSender> {
  const format = MODELS[chooseModel(settings.model, ['crlf', 'cr', 'parallax'])];
  return simulateSender('line', settings, ({ epc }) => Buffer.from(format(epc)));
}
