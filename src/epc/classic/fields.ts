// The ways in which classic schemes write a field.
import type { BitWriter } from '../bit-writer.js';
import { SET_82 } from '../characters.js';
import { readPadded } from '../digits.js';
import { demand, demandAtMost, demandDigits, demandText, type Field } from '../field.js';

/** Exactly `count` digits, leading zeros included. */
export function padded(width: number, count: number): Field {
  return {
    read: (bits) => readPadded(bits, width, count),
    write(bits, part) {
      demand(/^\d*$/.test(part.text) && part.text.length === count, part, `has to be ${count} digits`);
      bits.write(BigInt(part.text), width);
    },
  };
}

/** A number without leading zeros. */
export function integer(width: number, maxDigits = Infinity): Field {
  return {
    read(bits) {
      const digits = bits.readDecimal(width);
      bits.check(digits.length <= maxDigits);
      return digits;
    },
    write(bits, part) {
      demandDigits(part);
      demand(!/^0./.test(part.text), part, 'may not start with 0: it is kept as a number, and would lose its zeros');
      const highest = 2n ** BigInt(width) - 1n;
      demand(BigInt(part.text) <= highest, part, `may be at most ${highest}`);
      demandAtMost(maxDigits, part);
      bits.write(BigInt(part.text), width);
    },
  };
}

/** Digits whose leading zeros are kept by a 1 in front. */
export function numericString(width: number, maxDigits: number): Field {
  return {
    read(bits) {
      const digits = bits.readDecimal(width);
      bits.check(digits.length > 1 && digits.startsWith('1'));
      return digits.slice(1);
    },
    write(bits, part) {
      demandDigits(part);
      demandAtMost(maxDigits, part);
      bits.write(BigInt(`1${part.text}`), width);
    },
  };
}

/** 7-bit characters, then zeros to the end of the field. */
export function sevenBitText(width: number, maxLength: number): Field {
  return {
    read(bits) {
      let text = '';
      let left = width;
      while (text.length < maxLength && left >= 7) {
        const code = bits.read(7);
        left -= 7;
        if (code === 0) break;
        text += String.fromCharCode(code);
      }
      bits.readZeros(left);
      bits.check(SET_82.test(text));
      return text;
    },
    write(bits, part) {
      demandText(part, maxLength, SET_82);
      writeCharacters(bits, part.text, 7);
      bits.write(0, width - 7 * part.text.length);
    },
  };
}

/** 6-bit characters up to a zero. */
export function sixBitText(maxLength: number, allowed: RegExp): Field {
  return {
    read(bits) {
      let text = '';
      for (let code = bits.read(6); code !== 0; code = bits.read(6)) {
        text += sixBitCharacter(code);
      }
      bits.check(text.length <= maxLength && allowed.test(text));
      return text;
    },
    write(bits, part) {
      demandText(part, maxLength, allowed);
      writeCharacters(bits, part.text, 6);
      bits.write(0, 6);
    },
  };
}

/** Neither a CAGE code nor a DoDAAC uses the letters I and O. */
const CAGE_OR_DODAAC = /^[0-9A-HJ-NP-Z]{5,6}$/;

/** Six characters, of which a CAGE code leaves the first blank. */
export function cageCode(characterWidth: 6 | 8): Field {
  const toCharacter = characterWidth === 6 ? sixBitCharacter : String.fromCharCode;
  return {
    read(bits) {
      let text = '';
      while (text.length < 6) text += toCharacter(bits.read(characterWidth));
      const cage = text.startsWith(' ') ? text.slice(1) : text;
      bits.check(CAGE_OR_DODAAC.test(cage));
      return cage;
    },
    write(bits, part) {
      demand(CAGE_OR_DODAAC.test(part.text), part, 'has to be 5 or 6 digits and capitals, without I and O');
      writeCharacters(bits, part.text.padStart(6), characterWidth);
    },
  };
}

/** The code is ASCII without its top two bits. */
function sixBitCharacter(code: number): string {
  return String.fromCharCode(code < 0x20 ? code + 0x40 : code);
}

function writeCharacters(bits: BitWriter, text: string, width: number): void {
  for (const character of text) bits.write(character.charCodeAt(0) % 2 ** width, width);
}
