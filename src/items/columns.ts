import { splitLine } from '../sheet/cells.js';
import { fold } from '../sheet/fold.js';
import { findHeader } from '../sheet/header.js';
import { startOf } from '../sheet/text.js';
import { type ItemSource, KEY_COLUMNS } from './config.js';

/** The columns that an `item` can have, from the header alone. Undefined if there is none to be found. */
export function columnsOf({ file, encoding }: ItemSource): string[] | undefined {
  try {
    const text = startOf(file, encoding);
    const { offset, delimiter } = findHeader(text, KEY_COLUMNS);
    const names = splitLine(text.slice(offset).split(/[\r\n]/, 1)[0] ?? '', delimiter).map(fold);
    const key = KEY_COLUMNS.find((column) => names.includes(column));
    return names.filter((name) => name !== '' && name !== key);
  } catch {
    return undefined;
  }
}
