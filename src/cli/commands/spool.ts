import { once } from 'node:events';
import { resolve } from 'node:path';
import { z } from 'zod';
import { UsageError } from '../../common/errors.js';
import { loadConfigPart } from '../../config/file.js';
import { suggest } from '../../config/suggest.js';
import { spoolSchema } from '../../uploader/config.js';
import { EventLines } from '../../uploader/event-lines.js';
import { readBatchAfter } from '../../uploader/spool/batches.js';
import { overviewOf } from '../../uploader/spool/overview.js';
import type { Store } from '../../uploader/spool/store.js';
import { ExitCode } from '../exit.js';
import { EVENT_CSV_HEADER, eventCsvLine } from '../spool/csv.js';
import { openToChange, openToRead } from '../spool/open.js';
import { describeAge, describeSpace } from '../spool/report.js';
import { formatTable } from '../table.js';

export interface SpoolOptions {
  config: string;
  output?: string;
  csv?: boolean;
}

interface Visit extends SpoolOptions {
  store: Store;
  dataDir: string;
  maxBytes: number;
}

const SPOOL_ACTIONS: Record<string, (visit: Visit) => Promise<void> | void> = {
  show,
  export: exportEvents,
  dead: listDeadLetters,
  retry: ({ store, output }) =>
    console.log(`${store.markDeadLetters(output)} dead letters will be sent again, now or when the gateway next runs.`),
  purge: ({ store, output }) => console.log(`${store.purgeDeadLetters(output)} dead letters were deleted.`),
};

const READING_ACTIONS = ['show', 'export', 'dead'];

export async function spool(action: string, options: SpoolOptions): Promise<void> {
  const names = Object.keys(SPOOL_ACTIONS);
  if (!names.includes(action)) throw new UsageError(`there is no action "${action}". ${suggest(action, names)}`);
  const dataDirPart = await loadConfigPart(options.config, ['dataDir'], z.string().default('data'));
  const { maxSize } = (await loadConfigPart(options.config, ['uploader', 'spool'], spoolSchema)).value;
  const dataDir = resolve(dataDirPart.baseDir, dataDirPart.value);
  const store = READING_ACTIONS.includes(action) ? openToRead(dataDir) : openToChange(dataDir);
  process.stdout.on('error', () => process.exit(ExitCode.ok));
  try {
    const known = [...new Set([...store.cursors().map(({ id }) => id), ...store.deadLetterCounts().keys()])];
    if (options.output !== undefined && !known.includes(options.output)) {
      throw new UsageError(`the spool knows no output "${options.output}". ${suggest(options.output, known)}`);
    }
    await SPOOL_ACTIONS[action]?.({ ...options, store, dataDir, maxBytes: maxSize });
  } finally {
    store.close();
  }
}

function show({ store, dataDir, maxBytes }: Visit): void {
  const overview = overviewOf(store, { dataDir, maxBytes, cursors: store.cursors(), head: store.head() });
  const rows = overview.outputs.map(({ id, isRemoved, backlog, backlogSeconds, deadLetters }) => {
    return [isRemoved ? `${id} (removed)` : id, backlog, describeAge(backlogSeconds), deadLetters];
  });
  console.log(
    [
      ...formatTable([['output', 'backlog', 'oldest', 'dead letters'], ...rows], [1, 2, 3]),
      describeSpace(overview),
    ].join('\n'),
  );
}

/** A batch at a time, since a long read would keep a running gateway from emptying its log. */
async function exportEvents({ store, output, csv }: Visit): Promise<void> {
  const cursors = store.cursors().filter(({ id }) => output === undefined || id === output);
  const head = store.head();
  const end = Math.max(...cursors.map(({ removedAt }) => removedAt ?? head));
  let position = Math.min(...cursors.map((cursor) => cursor.position));
  if (csv) await print(EVENT_CSV_HEADER);
  for (
    let batch = readBatchAfter(store, position);
    batch && batch.position <= end;
    batch = readBatchAfter(store, position)
  ) {
    const texts = new EventLines([batch]).texts().slice(Math.max(0, batch.count - (batch.position - position)));
    await print(texts.map((text) => (csv ? eventCsvLine(JSON.parse(text)) : `${text}\n`)).join(''));
    position = batch.position;
  }
}

async function listDeadLetters({ store, output, csv }: Visit): Promise<void> {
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
