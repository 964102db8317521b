// Node's recursive mkdir tries for ever inside a folder that is there but takes no new ones, such as a container's
// volume whose source has been deleted. So the first missing folder is made on its own, which fails at once.
import { existsSync, mkdirSync } from 'node:fs';
import { access, mkdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { codeOf } from './errors.js';

/** Makes a folder, and any that are missing above it. Resolves to the topmost that was missing. */
export async function makeFolder(folder: string, mode?: number): Promise<string | undefined> {
  let topmost: string | undefined;
  for (const level of levelsOf(folder)) {
    if (await exists(level)) break;
    topmost = level;
  }
  if (topmost) await mkdir(topmost, { mode }).catch((error) => throwUnlessMade(folder, error));
  await mkdir(folder, { recursive: true, mode });
  return topmost;
}

export function makeFolderSync(folder: string, mode?: number): void {
  const topmost = levelsOf(folder).findLast((level) => !existsSync(level));
  try {
    if (topmost) mkdirSync(topmost, { mode });
  } catch (error) {
    throwUnlessMade(folder, error);
  }
  mkdirSync(folder, { recursive: true, mode });
}

/** The folder, and each above it up to the root. */
function levelsOf(folder: string): string[] {
  const path = resolve(folder);
  return dirname(path) === path ? [path] : [path, ...levelsOf(dirname(path))];
}

function exists(path: string): Promise<boolean> {
  return access(path).then(
    () => true,
    () => false,
  );
}

function throwUnlessMade(folder: string, error: unknown): void {
  // Another process may have made it just now.
  if (codeOf(error) === 'EEXIST') return;
  if (codeOf(error) !== 'ENOENT') throw error;
  const cause = 'a folder above it has been deleted while mounted, or is not on a disk';
  throw new Error(`cannot make ${folder}, since ${cause}: mount it again, or choose another place`);
}
