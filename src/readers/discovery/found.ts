import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';

/** Something that may be a reader. */
export interface Found {
  path: string;
  /** What is known of it. */
  note: string;
}

/** For each device, the last link to it in these folders. Such a name outlasts replugging. */
export function stableNamesIn(...folders: string[]): Map<string, string> {
  const links = folders.flatMap(filesIn).filter(existsSync);
  return new Map(links.map((link) => [realpathSync(link), link]));
}

export function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}
