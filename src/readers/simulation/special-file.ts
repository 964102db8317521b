import { lstatSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { UsageError } from '../../common/errors.js';

/** The place of a FIFO or socket that stands in for a device. */
export interface SpecialFile {
  path: string;
  /** Also happens when the process exits. */
  remove(): void;
}

/** `wanted` is the user's choice, which must not exist yet. Without one, it is `name` in a new temporary folder. */
export function placeSpecialFile(wanted: string | undefined, name: string): SpecialFile {
  if (wanted !== undefined && lstatSync(wanted, { throwIfNoEntry: false }))
    throw new UsageError(`${wanted} exists already. This simulator makes its --device itself, so give it a free path.`);
  const ours = wanted === undefined ? mkdtempSync(join(tmpdir(), 'rfid-gateway-')) : resolve(wanted);
  const remove = (): void => {
    process.off('exit', remove);
    rmSync(ours, { recursive: wanted === undefined, force: true });
  };
  process.on('exit', remove);
  return { path: wanted === undefined ? join(ours, name) : ours, remove };
}
