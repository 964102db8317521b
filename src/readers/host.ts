// The child process of built-in drivers. Its arguments name their families, which are loaded before it reports in.
import { serve } from './sdk/run.js';
import type { Driver } from './sdk/types.js';

const load = (family: string | undefined): Driver<unknown> => require(`./families/${family}/driver.js`).driver;

for (const family of process.argv.slice(2)) load(family);
serve(load);
