import { type Parser, parse } from 'csv-parse';
import { SheetFault } from './fault.js';
import { fold } from './fold.js';
import { findHeader, type Header } from './header.js';
import { type TextOptions, textOf } from './text.js';

const LONGEST_ROW = 64 * 1024;
/** The header has to be within this many characters. */
const HEAD_LENGTH = 30_000;
const OPEN_QUOTE = 'a quote opens here that is not closed: close it, or save the file again if it was cut off';

export interface Row {
  /** As a spreadsheet numbers it. */
  row: number;
  /** Trimmed. */
  cells: string[];
  /** Set on a last row with no line end, whose writer may have been stopped halfway. */
  mayBeTorn?: boolean;
}

export interface SheetOptions extends TextOptions {
  /** The header is the first line that names one of these columns. */
  keys: readonly string[];
}

/**
 * Reads a CSV as spreadsheets save it, a batch of rows at a time, and leaves out empty rows. The first row is the
 * header, in lower case. Throws a SheetFault.
 */
export async function* readSheet(file: string, options: SheetOptions): AsyncGenerator<Row[]> {
  let table: Table | undefined;
  let unread = '';
  const begin = (): Table => {
    const header = findHeader(unread, options.keys);
    unread = unread.slice(header.offset);
    return new Table(header);
  };
  for await (const text of textOf(file, options)) {
    unread += text;
    if (!table && unread.length < HEAD_LENGTH) continue;
    table ??= begin();
    const rows = await table.read(unread);
    unread = '';
    if (rows.length > 0) yield rows;
  }
  table ??= begin();
  const rows = [...(await table.read(unread)), ...(await table.end())];
  if (rows.length > 0) yield rows;
}

/** The header and the rows below it. */
class Table {
  private readonly parser: Parser;
  private readonly records: string[][] = [];
  private nextRow: number;
  private hasLineEnd = true;
  /** The line that is under way. Undefined once the parser has taken over. */
  private plainRest: string | undefined = '';

  constructor(private readonly header: Header) {
    this.nextRow = header.row;
    this.parser = parse({
      delimiter: header.delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      max_record_size: LONGEST_ROW,
      ltrim: true,
      relax_quotes: true,
      relax_column_count: true,
    });
    // A fault comes to the callback of the write as well.
    this.parser.on('data', (cells: string[]) => this.records.push(cells)).on('error', () => {});
  }

  async read(text: string): Promise<Row[]> {
    if (text === '') return [];
    if (/[^ \t]/.test(text)) this.hasLineEnd = /[\r\n][ \t]*$/.test(text);
    const unread = (this.plainRest ?? '') + text;
    const isPlain = this.plainRest !== undefined && unread.length <= LONGEST_ROW && !unread.includes('"');
    return isPlain ? this.splitPlain(unread) : this.parse(unread);
  }

  async end(): Promise<Row[]> {
    const before = this.plainRest ? await this.parse(this.plainRest) : [];
    const fault = await new Promise((resolve) => this.parser.once('end', resolve).once('error', resolve).end());
    const rows = [...before, ...this.takeRows(fault)];
    const last = rows.at(-1);
    if (last?.row === this.nextRow - 1 && !this.hasLineEnd) last.mayBeTorn = true;
    return rows;
  }

  /** Up to the first quote there is nothing to parse, and splitting loads a long list in half the time. */
  private splitPlain(text: string): Row[] {
    // A CR at the very end may be half of a CRLF.
    const lines = text.split(/\r\n|\n|\r(?!$)/);
    this.plainRest = lines.pop();
    for (const line of lines) this.records.push(line.split(this.header.delimiter));
    return this.takeRows(undefined);
  }

  private async parse(text: string): Promise<Row[]> {
    this.plainRest = undefined;
    return this.takeRows(await new Promise((resolve) => this.parser.write(text, resolve)));
  }

  private takeRows(fault: unknown): Row[] {
    const rows: Row[] = [];
    for (const record of this.records.splice(0)) {
      const row = this.nextRow++;
      if (record.some(hasSwallowedRows)) throw new SheetFault(OPEN_QUOTE, row);
      const cells = record.map(row === this.header.row ? fold : (cell) => cell.trim());
      if (cells.some((cell) => cell !== '')) rows.push({ row, cells });
    }
    if (fault) throw new SheetFault(OPEN_QUOTE, this.nextRow);
    return rows;
  }
}

/** The parser keeps a stray quote, along with all that it took to be inside it. */
function hasSwallowedRows(cell: string): boolean {
  return cell.startsWith('"') && /[\r\n]/.test(cell);
}
