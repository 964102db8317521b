const LINE_FEED = 0x0a;
const OPEN = Buffer.from('[');
const COMMA = 0x2c;
const CLOSE = 0x5d;

/** Events as JSON lines, each ending in a line feed. They stay bytes from the spool to the wire where they can. */
export interface Run {
  bytes: Buffer;
  count: number;
}

/** The events of one delivery, in whichever form an output needs. */
export class EventLines {
  readonly count: number;
  readonly byteLength: number;

  constructor(
    private readonly runs: readonly Run[],
    /** Where `map` has replaced the events, the JSON of each as it was. Addresses and ids come from these. */
    readonly originals?: readonly string[],
  ) {
    this.count = runs.reduce((sum, run) => sum + run.count, 0);
    this.byteLength = runs.reduce((sum, run) => sum + run.bytes.length, 0);
  }

  ndjson(): Buffer {
    return Buffer.concat(this.runs.map((run) => run.bytes));
  }

  jsonArray(): Buffer {
    const array = Buffer.concat([OPEN, ...this.runs.map((run) => run.bytes)]);
    for (let at = array.indexOf(LINE_FEED); at !== -1; at = array.indexOf(LINE_FEED, at)) array[at] = COMMA;
    array[array.length - 1] = CLOSE;
    return array;
  }

  /** The JSON of each event. */
  texts(): string[] {
    return this.runs.flatMap((run) => run.bytes.toString('utf8', 0, run.bytes.length - 1).split('\n'));
  }
}

/** Each line by itself, with its line feed. */
export function splitLines(bytes: Buffer): Buffer[] {
  const lines: Buffer[] = [];
  for (let start = 0; start < bytes.length; ) {
    const end = bytes.indexOf(LINE_FEED, start) + 1 || bytes.length;
    lines.push(bytes.subarray(start, end));
    start = end;
  }
  return lines;
}

export function lineOf(event: object): Buffer {
  return Buffer.from(`${JSON.stringify(event)}\n`);
}
