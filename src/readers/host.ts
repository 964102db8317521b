// The child process of built-in drivers. Its arguments name their families, which are loaded before it reports in.
import type { DriverContext } from './protocol.js';
import { serve } from './sdk/run.js';
import type { Driver } from './sdk/types.js';

const load = (family: string | undefined): Driver<unknown> => require(`./families/${family}/driver.js`).driver;

function driverFor(family: string | undefined, config: unknown): Driver<unknown> {
  const { capture } = config as DriverContext;
  if (!capture) return load(family);
  const { captured } = require('./capture/writer.js') as typeof import('./capture/writer.js');
  return captured(load(family), capture);
}

for (const family of process.argv.slice(2)) load(family);
serve(driverFor);
