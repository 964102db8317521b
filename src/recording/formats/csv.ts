import { CsvError, type Parser, parse } from 'csv-parse';
import { excerpt } from '../../common/secrets.js';
import { type Entry, LineFault, type Note, RecordingFault } from '../entry.js';
import { type Columns, noteChoices } from './csv-columns.js';
import { COMMENT, type Layout, LayoutFinder } from './csv-layout.js';
import { objectOfRow } from './csv-row.js';
import type { LineFaults } from './faults.js';
import { entryOf } from './json-lines.js';
import type { Page } from './pages.js';
import { TimeReader } from './times.js';

const LONGEST_ROW = 1 << 20;
/** A reader merges a few sightings into one read. A row with more than this sums a tag up. */
const MOST_SIGHTINGS = 20;
const HEX = /^(0x)?[0-9a-f :]+$/i;

export async function* csvEntries(pages: AsyncIterable<Page>, faults: LineFaults, note: Note): AsyncGenerator<Entry[]> {
  const finder = new LayoutFinder();
  let table: Table | undefined;
  for await (const page of pages) {
    let start = 0;
    while (!table && start < page.lines.length) {
      const layout = finder.look(page.lines[start] ?? '', page.firstLine + start);
      if (layout) table = new Table(layout, page.firstLine + start, faults, note);
      else start += 1;
    }
    if (table) yield await table.read(page.lines.slice(start), page.mayBeTorn);
  }
  if (table) yield await table.end();
  else finder.end();
}

/** The rows below a header. */
class Table {
  private readonly parser: Parser;
  private readonly columns: Columns;
  private readonly times: TimeReader;
  private readonly rows: string[][] = [];
  private latestRow: string[] = [];
  private mayBeTorn = false;
  private hasOddEpc = false;

  constructor(
    { columns, delimiter }: Layout,
    /** Where the next row starts. */
    private line: number,
    private readonly faults: LineFaults,
    private readonly note: Note,
  ) {
    this.columns = columns;
    this.times = new TimeReader(note, columns.timeHints);
    const leniency = { relax_quotes: true, relax_column_count: true };
    this.parser = parse({ delimiter, record_delimiter: '\n', max_record_size: LONGEST_ROW, ...leniency });
    // A fault comes to the callback of the write as well.
    this.parser.on('data', (cells: string[]) => this.rows.push(cells)).on('error', () => {});
    noteChoices(columns, note);
  }

  async read(lines: string[], mayBeTorn = false): Promise<Entry[]> {
    const text = lines.map((line) => (COMMENT.test(line) ? '\n' : `${line}\n`)).join('');
    this.mayBeTorn = mayBeTorn;
    const fault = await new Promise<unknown>((resolve) => this.parser.write(text, resolve));
    // The parser keeps a row back until it has seen what follows, so the last one always comes with the end.
    const entries = this.takeRows(false);
    if (fault) throw this.explain(fault);
    return entries;
  }

  async end(): Promise<Entry[]> {
    const fault = await new Promise<unknown>((resolve) =>
      this.parser.once('end', resolve).once('error', resolve).end(),
    );
    const entries = this.takeRows(this.mayBeTorn);
    if (fault && !this.mayBeTorn) throw this.explain(fault);
    if (fault) this.note(`line ${this.line} is cut off inside quotes, and is left out with all that follows`);
    return entries;
  }

  private takeRows(mayBeTorn: boolean): Entry[] {
    const entries: Entry[] = [];
    for (const cells of this.rows.splice(0)) {
      const entry = this.faults.attempt(this.line, mayBeTorn, () => this.entryOf(cells, mayBeTorn));
      if (entry) entries.push(entry);
      this.line += linesIn(cells);
    }
    return entries;
  }

  private entryOf(cells: string[], mayBeTorn: boolean): Entry | undefined {
    const { header, at } = this.columns;
    const epcAt = at.epc ?? 0;
    const isBlank = cells.every((cell) => cell.trim() === '');
    const isHeaderAgain = cells[epcAt]?.trim() === header[epcAt];
    if (isBlank || isHeaderAgain) return undefined;
    if (mayBeTorn && isShorter(cells, this.latestRow, epcAt)) throw new LineFault('it is shorter than the row before');
    this.latestRow = cells;
    const entry = entryOf(objectOfRow(cells, this.columns), this.line, this.times);
    if (entry.type === 'read') this.noteDoubts(entry);
    return entry;
  }

  private noteDoubts({ line, fields: { epc, count } }: Entry): void {
    if (!this.hasOddEpc && !HEX.test(String(epc))) {
      this.hasOddEpc = true;
      this.note(`the epc "${excerpt(String(epc), 40)}" at line ${line} is not hex. Such values are taken as they are`);
    }
    if (Number(count) > MOST_SIGHTINGS) {
      this.note('some rows sum up many reads of a tag, which hides how it moved: export the single reads if you can');
    }
  }

  private explain(fault: unknown): unknown {
    if (!(fault instanceof CsvError)) return fault;
    return new RecordingFault('a quote opens here that is never closed: close it, or delete the line', this.line);
  }
}

function isShorter(row: string[], before: string[], epcAt: number): boolean {
  const endsInEpc = epcAt === row.length - 1;
  return row.length < before.length || (endsInEpc && (row[epcAt]?.length ?? 0) < (before[epcAt]?.length ?? 0));
}

/** A value in quotes may run over several. */
function linesIn(cells: string[]): number {
  return cells.reduce((lines, cell) => (cell.includes('\n') ? lines + cell.split('\n').length - 1 : lines), 1);
}
