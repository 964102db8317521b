import type { LineHandler } from '../../../common/lines.js';
import { decodeEm18, MAX_LINE_BYTES, splitLines, unendedPart } from './codec.js';

/** A reader sends a line in one go, so after this much silence no line end is coming. */
const QUIET_MS = 250;
/** Anything less is a prompt, or a stray byte. */
const LIKE_AN_ID = /[0-9a-f]{4}/i;

export interface LineStreamHandler extends LineHandler {
  /** Text that may be an id, and that no line end has followed. */
  unended(text: string): void;
}

/** Lines from a serial reader, including the ids of one that never ends its lines. */
export class LineStream {
  private split: (chunk: Buffer) => void;
  /** What has come since the last line end or silence. */
  private burst = '';
  private readonly quiet = setTimeout(() => this.onQuiet(), QUIET_MS).unref();

  constructor(private readonly handler: LineStreamHandler) {
    this.split = splitLines(handler);
  }

  push(chunk: Buffer): void {
    this.split(chunk);
    this.burst = unendedPart(this.burst + chunk.toString('latin1')).slice(0, MAX_LINE_BYTES);
    this.quiet.refresh();
  }

  private onQuiet(): void {
    const { burst, handler } = this;
    this.burst = '';
    const ids = decodeEm18(burst);
    if (ids) {
      // The old splitter holds them as an unfinished line.
      this.split = splitLines(handler);
      for (const id of ids) handler.line(id);
    } else if (LIKE_AN_ID.test(burst)) {
      handler.unended(burst);
    }
  }
}
