import { type SimulatedSender, simulateSender } from '../../serial/simulated-sender.js';
import { chooseModel, type SimulatorSettings } from '../../simulation/simulator.js';
import { encodeId } from './codec.js';

export function simulate(settings: SimulatorSettings): Promise<SimulatedSender> {
  const lineEnd = chooseModel(settings.model, ['rdm6300', 'id12la']) === 'id12la' ? '\r\n' : '';
  return simulateSender('rdm6300', settings, ({ epc }) => encodeId(epc.padStart(10, '0').slice(-10), lineEnd));
}
