import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { codeOf, messageOf } from '../common/errors.js';
import type { OnFault } from '../common/stray-faults.js';
import { refuse } from './fields.js';
import { type FaultWatcher, ModuleRunner } from './module-runner.js';

type OneArgument = (input: never) => unknown;

/** A user's module that runs inside the gateway. */
export interface UserModule<Main extends OneArgument> {
  file: string;
  /** By this a reload tells whether it has changed. */
  source: string;
  /** Calls the function that it exports. Stray faults that come of the call go to `onFault`, or else to the watchers. */
  main(input: Parameters<Main>[0], onFault?: OnFault): ReturnType<Main>;
  /** Tells of its stray faults. Returns the function that ends this. */
  watch(watcher: FaultWatcher): () => void;
}

/** The latest version of each file that has loaded. */
const loaded = new Map<string, UserModule<OneArgument>>();

/** A path or a package, which gives the function that it exports. Loading it here makes its faults config faults. */
export function userModule<Main extends OneArgument>(baseDir: string): z.ZodType<UserModule<Main>, string> {
  return z
    .string()
    .min(1)
    .transform((name, context) => {
      try {
        return load(name, baseDir) as UserModule<Main>;
      } catch (error) {
        const reason =
          codeOf(error) === 'ERR_REQUIRE_ASYNC_MODULE' ? 'it has an await outside a function' : messageOf(error);
        return refuse(context, `cannot use "${name}": ${reason.split('\n')[0]}`);
      }
    });
}

function load(name: string, baseDir: string): UserModule<OneArgument> {
  const file = findFile(createRequire(join(baseDir, 'config')), [resolve(baseDir, name), name]);
  if (!file) throw new Error(`there is no such file or package in ${baseDir}`);
  const source = readFileSync(file, 'utf8');
  const known = loaded.get(file);
  if (known?.source === source) return known;
  const runner = new ModuleRunner(file, source);
  const module = { file, source, main: runner.call.bind(runner), watch: runner.watch.bind(runner) };
  loaded.set(file, module);
  return module;
}

function findFile(loader: NodeJS.Require, candidates: string[]): string | undefined {
  for (const candidate of candidates) {
    try {
      return loader.resolve(candidate);
    } catch {
      // The next candidate may be there.
    }
  }
  return undefined;
}
