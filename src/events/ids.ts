import { randomBytes } from 'node:crypto';

const [ZERO, ONE, NINE] = [0x30, 0x31, 0x39];

/** 80 random bits and a counter from 1: ids owe nothing to the clock or the disk, which may be wiped or cloned. */
export class IdSequence {
  /** The latest id. It is counted up in place, since a string that is joined from two is slow to read. */
  private readonly codes = [...Buffer.from(`${randomBytes(10).toString('hex')}-0`)];
  private readonly firstDigit = this.codes.length - 1;

  next(): string {
    const { codes, firstDigit } = this;
    let at = codes.length - 1;
    while (at >= firstDigit && codes[at] === NINE) codes[at--] = ZERO;
    if (at < firstDigit) codes.splice(firstDigit, 0, ONE);
    else codes[at] = (codes[at] as number) + 1;
    return String.fromCharCode(...codes);
  }
}
