import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, messageOf } from '../../common/errors.js';
import { describeUnreadable } from '../../config/fields.js';
import { WORKBOOKS } from '../../sheet/text.js';
import { RecordingFault } from '../entry.js';

const CHUNK_BYTES = 64 * 1024;
const GZIP = '\x1f\x8b';
/** How other files begin that get taken for a recording. */
const LOOK_ALIKES: ReadonlyArray<[start: string, advice: string]> = [
  ...WORKBOOKS,
  ['SQLite format', 'this is a database: "rfid-gateway spool export" makes a recording of a spool'],
];

/** A gzip stream ends early, as after a power cut. All that came before has been given. */
export class CutOff extends Error {}

/** A file's bytes, unpacked if they are gzip, whatever its name says. It may be a pipe. */
export async function* bytesOf(file: string): AsyncGenerator<Buffer> {
  const chunks = read(file);
  const { value: first, done } = await chunks.next();
  if (done) return;
  const start = first.toString('latin1', 0, 16);
  const lookAlike = LOOK_ALIKES.find(([sign]) => start.startsWith(sign));
  if (lookAlike) throw new RecordingFault(lookAlike[1]);
  const all = startingWith(first, chunks);
  yield* start.startsWith(GZIP) ? gunzip(all) : all;
}

async function* read(file: string): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(file, { highWaterMark: CHUNK_BYTES });
  } catch (error) {
    throw new RecordingFault(describeUnreadable(file, error));
  }
}

export async function* startingWith<Item>(first: Item, rest: AsyncIterable<Item>): AsyncGenerator<Item> {
  yield first;
  yield* rest;
}

async function* gunzip(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const source = Readable.from(packed, { objectMode: false });
  const unpacked = source.pipe(createGunzip({ chunkSize: CHUNK_BYTES }));
  source.on('error', (error) => unpacked.destroy(error));
  try {
    yield* unpacked;
  } catch (error) {
    if (error instanceof RecordingFault) throw error;
    // An error ends the loop although the stream may still hold good bytes.
    const rest: Buffer | null = unpacked.read();
    if (rest) yield rest;
    if (codeOf(error) === 'Z_BUF_ERROR') throw new CutOff();
    throw new RecordingFault(`the gzip data is damaged (${messageOf(error)}): copy the file again, as binary`);
  } finally {
    source.destroy();
  }
}
