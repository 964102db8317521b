import { readFileSync } from 'node:fs';
import { UsageError } from '../../common/errors.js';
import { safeLogger } from '../../common/log.js';
import { describeUnreadable } from '../../config/fields.js';
import { suggest } from '../../config/suggest.js';
import { onStopRequest } from '../../gateway/process-hooks.js';
import { READER_FAMILIES } from '../../readers/families/registry.js';
import { animate, Population } from '../../readers/simulation/population.js';
import type { Simulator } from '../../readers/simulation/simulator.js';
import { TagField } from '../../readers/simulation/tag-field.js';
import { ExitCode } from '../exit.js';

interface SimulateOptions {
  host: string;
  port?: number;
  device?: string;
  model?: string;
  tags: number;
  rate: number;
  replay?: string;
  fault?: string[];
}

export async function simulate(name: string, options: SimulateOptions): Promise<void> {
  const names = READER_FAMILIES.map((candidate) => candidate.name);
  const family = READER_FAMILIES.find((candidate) => candidate.name === name);
  if (!family) throw new UsageError(`there is no reader family "${name}". ${suggest(name, names)}`);
  if (options.replay !== undefined && name !== 'llrp') throw new UsageError('only the llrp simulator takes --replay.');
  const replay = options.replay === undefined ? undefined : readCapture(options.replay);
  const population = new Population(options.tags, 1);
  const simulator = await family.simulate({ ...options, replay, field: new TagField(population) });
  try {
    for (const fault of options.fault ?? []) scheduleFault(simulator, fault);
  } catch (error) {
    await simulator.close();
    throw error;
  }
  if (!replay) animate(simulator, population, options.rate);
  if (simulator.outputs) simulator.outputs.onChange = printOutput;
  onStopRequest(() => process.exit(ExitCode.ok));
  console.error(`A simulated ${name} reader is running, until Ctrl-C. Its entry for "listener.devices":`);
  console.log(JSON.stringify(simulator.device));
}

function readCapture(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new UsageError(describeUnreadable(file, error));
  }
}

function printOutput(port: number, high: boolean): void {
  safeLogger().info(`output ${port} is ${high ? 'high' : 'low'}`);
}

function scheduleFault({ faults }: Simulator, written: string): void {
  const [, name = '', seconds] = /^(\w+)@(\d{1,6}(?:\.\d+)?)s?$/.exec(written) ?? [];
  if (seconds === undefined)
    throw new UsageError(`"${written}" is not a fault: give its name and a time, as in drop@10.`);
  if (!Object.hasOwn(faults, name))
    throw new UsageError(`there is no fault "${name}". ${suggest(name, Object.keys(faults))}`);
  const strike = (): void => {
    safeLogger().warn(`fault: ${name}`);
    faults[name]?.();
  };
  setTimeout(strike, 1000 * Number(seconds)).unref();
}
