import { stat } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '../common/errors.js';
import type { Logger } from '../common/log.js';
import { SheetFault } from '../sheet/fault.js';
import type { ItemSource } from './config.js';
import { loadItems } from './load.js';
import type { ItemTable } from './table.js';

/** Polled, since notices of change miss network shares and files that are replaced. */
const LOOK_EVERY_MS = 500;
/** A file has to stay the same for this many looks, or its writer may still be at work. */
const STEADY_LOOKS = 2;
/** A fault may pass although the file does not change, as when a share comes back. */
const LOOKS_TO_RETRY = 120;

export interface Watched {
  source: ItemSource;
  needs: readonly string[];
  signal: AbortSignal;
  log: Logger;
  current(): ItemTable | undefined;
  loaded(table: ItemTable): void;
  failed(problem: string): void;
}

/** Loads a list now, and again whenever its file has changed. Resolves after the first try. */
export async function watchItems(watched: Watched): Promise<void> {
  const version = await versionOf(watched.source.file);
  void keepWatching(watched, version, await tryLoad(watched, version));
}

async function keepWatching(watched: Watched, firstVersion: string, wasLoaded: boolean): Promise<void> {
  let [version, isLoaded, sameLooks] = [firstVersion, wasLoaded, STEADY_LOOKS];
  while (!watched.signal.aborted) {
    await delay(LOOK_EVERY_MS, undefined, { ref: false });
    const latest = await versionOf(watched.source.file);
    if (latest !== version) [version, isLoaded, sameLooks] = [latest, false, 0];
    else if (++sameLooks % LOOKS_TO_RETRY === STEADY_LOOKS && !isLoaded) isLoaded = await tryLoad(watched, version);
  }
}

async function tryLoad(watched: Watched, version: string): Promise<boolean> {
  const { source, needs, signal, log } = watched;
  const notes: string[] = [];
  try {
    const table = await loadItems(source, {
      before: watched.current(),
      needs,
      signal,
      note: (text) => notes.push(text),
    });
    if ((await versionOf(source.file)) !== version) throw new SheetFault('it changed while it was being read');
    signal.throwIfAborted();
    for (const note of notes) log.warn(`${source.file}: ${note}`);
    watched.loaded(table);
    return true;
  } catch (error) {
    const fault = error instanceof SheetFault ? error : new SheetFault(messageOf(error));
    if (!signal.aborted) watched.failed(fault.describe(source.file));
    return false;
  }
}

function versionOf(file: string): Promise<string> {
  return stat(file).then(
    ({ ino, size, mtimeMs, ctimeMs }) => [ino, size, mtimeMs, ctimeMs].join(),
    () => 'missing',
  );
}
