import { isUtf8 } from 'node:buffer';
import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import { excerpt } from '../common/secrets.js';
import { detectUtf16 } from '../config/decode-text.js';
import { describeUnreadable } from '../config/fields.js';
import { SheetFault } from './fault.js';

/** Enough to find a header in, or to guess a code page from. */
const SAMPLE_BYTES = 32 * 1024;
/** Small, since a read on its way to an output waits for about ten of these to be parsed. */
const PIECE_BYTES = 8 * 1024;
/** How other files begin that get taken for a CSV. */
export const WORKBOOKS: ReadonlyArray<[start: string, advice: string]> = [
  ['PK\x03\x04', 'this is a zip archive or a workbook: unpack it, or save the sheet as CSV'],
  ['\xd0\xcf\x11\xe0', 'this is a workbook: save the sheet as CSV'],
];

export interface TextOptions {
  /** The code page of a file that is neither UTF-8 nor UTF-16. Default: a guess, which `note` is told of. */
  encoding?: string;
  note?(text: string): void;
}

/** A file's text, in pieces. */
export async function* textOf(file: string, options: TextOptions): AsyncGenerator<string> {
  const decoder = new TextDecoder(await encodingOf(file, options));
  for await (const chunk of chunksOf(file, PIECE_BYTES)) {
    const text = decoder.decode(chunk, { stream: true });
    if (text.includes('\0'))
      throw new SheetFault('it holds zero bytes, so it is half-saved or no text: save it as CSV');
    yield text;
  }
  if (decoder.decode() !== '') throw new SheetFault('it ends in the middle of a letter: save it again');
}

/** The text of a file's start, at once. */
export function startOf(file: string, encoding?: string): string {
  const buffer = Buffer.alloc(SAMPLE_BYTES);
  const descriptor = openSync(file, 'r');
  try {
    const chunk = buffer.subarray(0, readSync(descriptor, buffer));
    const wholeLines = chunk.subarray(0, Math.max(chunk.lastIndexOf('\n'), chunk.lastIndexOf('\r')) + 1 || undefined);
    const chosen = detectUtf16(chunk) ?? (isUtf8(wholeLines) ? 'utf-8' : (encoding ?? guessCodePage(chunk, undefined)));
    return new TextDecoder(chosen).decode(chunk, { stream: true });
  } finally {
    closeSync(descriptor);
  }
}

async function* chunksOf(file: string, bytes: number): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(file, { highWaterMark: bytes });
  } catch (error) {
    throw new SheetFault(describeUnreadable(file, error));
  }
}

/** It takes the whole file to tell, since its only accent may be in its last row. */
async function encodingOf(file: string, { encoding, note }: TextOptions): Promise<string> {
  const utf8 = new TextDecoder('utf-8', { fatal: true });
  let start: string | undefined;
  for await (const chunk of chunksOf(file, SAMPLE_BYTES)) {
    if (start === undefined) {
      start = chunk.toString('latin1', 0, 4);
      const workbook = WORKBOOKS.find(([sign]) => sign === start);
      if (workbook) throw new SheetFault(workbook[1]);
      const utf16 = detectUtf16(chunk);
      if (utf16) return utf16;
    }
    try {
      utf8.decode(chunk, { stream: true });
    } catch {
      if (start.startsWith('\xef\xbb\xbf')) throw new SheetFault('only a part of it is UTF-8: save it again as UTF-8');
      return encoding ?? guessCodePage(chunk, note);
    }
  }
  try {
    utf8.decode();
    return 'utf-8';
  } catch {
    // An accent at the very end looks like the start of a letter in UTF-8.
    return encoding ?? guessCodePage(Buffer.alloc(0), note);
  }
}

/** Accents stand alone among plain letters, whereas Cyrillic makes whole words of high bytes. */
function guessCodePage(chunk: Buffer, note: TextOptions['note']): string {
  const words = chunk.toString('latin1').match(/[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*/g) ?? [];
  const cyrillic = words.filter((word) => /^[\xa8\xb8\xc0-\xff]{3,}$/.test(word));
  const guess = cyrillic.length > words.length / 2 ? 'windows-1251' : 'windows-1252';
  const sample = new TextDecoder(guess).decode(Buffer.from(words.slice(0, 3).join(' '), 'latin1'), { stream: true });
  note?.(`it is not UTF-8, so it is read as ${guess} ("${excerpt(sample, 60)}"). If that is wrong, save it as UTF-8`);
  return guess;
}
