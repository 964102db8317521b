import { isUtf8 } from 'node:buffer';

/** A text file's characters, with its line ends as `\n`. Undefined when it is not UTF-8 or UTF-16. */
export function decodeText(bytes: Buffer): string | undefined {
  const encoding = detectUtf16(bytes);
  if (!encoding && !isUtf8(bytes)) return undefined;
  const text = new TextDecoder(encoding ?? 'utf-8').decode(bytes);
  return text.includes('\0') ? undefined : text.replace(/\r\n?/g, '\n');
}

/** By the byte-order mark or, without one, by the zero half of the first character, which is ASCII. */
export function detectUtf16([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return undefined;
}

/** The number of the first line that is not UTF-8. */
export function firstUndecodableLine(bytes: Buffer): number {
  const lines = bytes.toString('latin1').split('\n');
  return Math.max(1, lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1);
}
