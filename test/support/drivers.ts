import { onTestFinished } from 'vitest';
import { listenerSchema } from '../../src/listener/config.js';

/** One connection of a built-in driver, in this process, which is quicker to start than a child. */
export function runDriver(driver, device) {
  const [{ launch }] = listenerSchema('.').parse({ devices: [device] }).devices;
  const stopper = new AbortController();
  const run = { reads: [], gaps: [], warnings: [], isReady: false, model: undefined, signsOfLife: 0 };
  const ended = driver({
    config: launch.config,
    signal: stopper.signal,
    ready: () => Object.assign(run, { isReady: true }),
    identify: (model) => Object.assign(run, { model }),
    alive: () => run.signsOfLife++,
    read: (read) => run.reads.push(read),
    gap: (reason) => run.gaps.push(reason),
    warn: (message) => run.warnings.push(message),
    info: () => {},
  }).catch((error) => error.message);
  const stop = () => {
    stopper.abort();
    return ended;
  };
  onTestFinished(stop);
  return Object.assign(run, { ended, stop, epcs: () => run.reads.map(({ epc }) => epc) });
}
