/** What is wrong with a sheet, or with one of its cells. */
export class SheetFault extends Error {
  constructor(
    message: string,
    /** As a spreadsheet numbers it. */
    readonly row?: number,
  ) {
    super(message);
  }

  /** The message, with where it applies. */
  describe(file: string): string {
    if (this.message.includes(file)) return this.message;
    return `${file}${this.row === undefined ? '' : `, row ${this.row}`}: ${this.message}`;
  }
}
