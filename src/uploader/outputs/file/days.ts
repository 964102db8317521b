import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { DATE } from './options.js';

export const DAY_MS = 86_400_000;

export interface DayFile {
  path: string;
  /** When its day began. */
  dayMs: number;
  modifiedMs: number;
}

/** The file for a moment, by this computer's time zone. */
export function pathAt(template: string, epochMs: number): string {
  return join(dirname(template), basename(template).replace(DATE, dateAt(epochMs)));
}

/** The plain files whose names the template could have given, the latest day first. */
export async function dayFilesOf(template: string): Promise<DayFile[]> {
  const [folder, dateIndex] = [dirname(template), basename(template).indexOf(DATE)];
  const files: DayFile[] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    const dayMs = dateIndex === -1 ? 0 : Date.parse(`${entry.name.slice(dateIndex, dateIndex + 10)}T00:00`);
    if (entry.isFile() && !Number.isNaN(dayMs) && path === pathAt(template, dayMs))
      files.push({ path, dayMs, modifiedMs: (await stat(path)).mtimeMs });
  }
  return files.sort((a, b) => b.dayMs - a.dayMs);
}

/** As many files as `keepMs` has days are always kept, so that a clock which leaps ahead cannot wipe them all. */
export function outlived(files: readonly DayFile[], keepMs: number, nowMs: number): DayFile[] {
  const isOld = ({ dayMs, modifiedMs }: DayFile): boolean => Math.max(dayMs + DAY_MS, modifiedMs) < nowMs - keepMs;
  return files.slice(Math.ceil(keepMs / DAY_MS)).filter(isOld);
}

function dateAt(epochMs: number): string {
  const moment = new Date(epochMs);
  const pad = (number: number): string => String(number).padStart(2, '0');
  return `${moment.getFullYear()}-${pad(moment.getMonth() + 1)}-${pad(moment.getDate())}`;
}
