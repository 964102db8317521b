import { once } from 'node:events';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import Database from 'better-sqlite3';
import { Listener, Uploader } from '../../src/index.js';
import { epcOf, folder, recordingLogger } from './basics.js';
import { onTestFinished } from './side-by-side.js';

function closeAfterTest(stream) {
  onTestFinished(async () => {
    if (!stream.closed) await finished(stream.destroy()).catch(() => {});
  });
}

/** A Listener on a folder with these files, with all that it gives out collected. */
export function startListener(config, files = {}, { flowing = true } = {}) {
  const log = recordingLogger();
  const baseDir = folder(files);
  const listener = new Listener(config, { baseDir, logger: log, id: 'test' });
  const events = [];
  const errors = [];
  const collect = () => listener.on('data', (event) => events.push(event));
  listener.on('readerError', (error) => errors.push(error));
  if (flowing) collect();
  closeAfterTest(listener);
  const ofType = (type) => events.filter((event) => event.type === type);
  return {
    listener,
    log,
    baseDir,
    events,
    errors,
    collect,
    ofType,
    reads: () => ofType('read'),
    isUp: () => ofType('reader').at(-1)?.state === 'up',
    end: () => finished(listener.end()),
  };
}

export async function startUploader(config, dataDir = folder()) {
  const log = recordingLogger();
  const uploader = new Uploader(config, { dataDir, logger: log, id: 'test' });
  closeAfterTest(uploader);
  await once(uploader, 'ready');
  return {
    uploader,
    log,
    dataDir,
    /** Writes a read for each number, heeding back-pressure. */
    async write(numbers, extra = () => ({})) {
      for (const number of numbers) {
        if (!uploader.write({ epc: epcOf(number), ...extra(number) })) await once(uploader, 'drain');
      }
    },
    end: () => finished(uploader.end()),
  };
}

export function numbersOf(events) {
  return events.filter((event) => event.type === 'read').map((event) => Number.parseInt(event.epc, 16));
}

export function querySpool(dataDir, sql) {
  const database = new Database(join(dataDir, 'spool.db'), { readonly: true });
  try {
    return database.prepare(sql).all();
  } finally {
    database.close();
  }
}

export function deadNumbers(dataDir) {
  return numbersOf(querySpool(dataDir, 'SELECT event FROM dead_letters').map(({ event }) => JSON.parse(event)));
}
