import { once } from 'node:events';
import { readBatchAfter, singlesOf, typeOf } from '../../uploader/spool/batches.js';
import { type Cursor, claimsOf } from '../../uploader/spool/cursors.js';
import type { Store } from '../../uploader/spool/store.js';
import { typeFilter } from '../../uploader/type-filter.js';
import { EVENT_CSV_HEADER, eventCsvLine } from './csv.js';

/** A batch at a time, since a long read would keep a running gateway from emptying its log. */
export async function printWaitingEvents(store: Store, cursors: readonly Cursor[], csv = false): Promise<void> {
  const head = store.head();
  const claims = cursors
    .flatMap((cursor) => claimsOf(cursor, head))
    .map((claim) => ({ ...claim, takes: typeFilter(claim.types) }));
  const end = Math.max(0, ...claims.map(({ through }) => through));
  if (csv) await print(EVENT_CSV_HEADER);
  for (let done = Math.min(end, ...claims.map(({ after }) => after)); done < end; ) {
    const batch = readBatchAfter(store, done);
    if (!batch) return;
    const waiting = singlesOf(batch).filter((single) => {
      const [position, type] = [single.position, typeOf(single)];
      // The gateway may have merged this batch with the last one meanwhile.
      if (position <= done) return false;
      return claims.some(({ after, through, takes }) => position > after && position <= through && takes(type));
    });
    const lines = waiting.map(({ bytes }) => bytes.toString());
    await print(lines.map((line) => (csv ? eventCsvLine(JSON.parse(line)) : line)).join(''));
    done = batch.position;
  }
}

export async function printDeadLetters(store: Store, output: string | undefined, csv = false): Promise<void> {
  if (csv) await print(EVENT_CSV_HEADER);
  for (
    let page = store.deadLettersAfter(0, output);
    page.length > 0;
    page = store.deadLettersAfter(page.at(-1)?.key ?? 0, output)
  ) {
    for (const letter of page) {
      const facts = {
        output: letter.output,
        refusedAt: new Date(letter.storedAt).toISOString(),
        reason: letter.reason,
      };
      const event = JSON.parse(letter.event);
      await print(csv ? eventCsvLine({ ...event, refusal: facts }) : `${JSON.stringify({ ...facts, event })}\n`);
    }
  }
}

async function print(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}
