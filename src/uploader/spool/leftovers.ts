// Words what edits of the config have left in the spool, and what the user can do about it.
import { covers } from '../type-filter.js';
import { type Cursor, claimsOf, typesOf } from './cursors.js';
import type { BacklogOverview, SpoolOverview } from './overview.js';

export function describeLeftovers(cursors: readonly Cursor[], { outputs }: SpoolOverview): string[] {
  return outputs.flatMap((output) => {
    const cursor = cursors.find(({ id, removedAt }) => id === output.id && (removedAt !== null) === output.isRemoved);
    if (!cursor) return [];
    if (output.isRemoved) return describeRemoved(cursor, output);
    const isNarrowed = claimsOf(cursor).some(({ types }) => !covers(typesOf(cursor), types));
    return isNarrowed && output.backlog > 0 ? describeNarrowed(output) : [];
  });
}

function describeRemoved({ id, origin }: Cursor, { backlog, deadLetters }: BacklogOverview): string {
  const letters = deadLetters > 0 ? ` and ${deadLetters} dead letters` : '';
  const problem = `the output "${id}" was removed with ${backlog} events undelivered${letters}`;
  const doubt = `No output is surely the same one${origin ? ` (${origin})` : ''}, so they are kept until the space is needed`;
  return `${problem}. ${doubt}: put it back, or run "rfid-gateway spool assign --output ${asWord(id)} --to ID"`;
}

function describeNarrowed({ id }: BacklogOverview): string {
  const fact = `the output "${id}" still gets its backlog of the types that it took before`;
  return `${fact}. To drop the backlog, run "rfid-gateway spool drop --output ${asWord(id)}"`;
}

/** As a shell needs it. */
function asWord(text: string): string {
  return /^[\w@.-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
