// The keys and serials of the "+" schemes.
import type { BitReader } from '../bit-reader.js';
import type { BitWriter } from '../bit-writer.js';
import { SET_82 } from '../characters.js';
import { checkDigit } from '../digits.js';
import { demand, demandAtMost, demandDigits, demandText, type Field } from '../field.js';
import { NUMBER, readText, writeText } from './text.js';

const TEXT_FOLLOWS = 0xe;
const KEY_ENDS = 0xf;
const LONGEST_OPEN_KEY = 30;
const LONGEST_NUMERIC_SERIAL = 12;
/** The shortest company prefix has four digits, and a reference must follow it. */
const PREFIX_AND_REFERENCE = /^\d{4}./;
const LEADING_ZERO = /^0./;

function readDigits(bits: BitReader, count: number): string {
  let digits = '';
  for (let done = 0; done < count; done++) {
    const digit = bits.read(4);
    bits.check(digit <= 9);
    digits += digit;
  }
  return digits;
}

function writeDigits(bits: BitWriter, digits: string): void {
  for (const digit of digits) bits.write(Number(digit), 4);
}

/** `length` digits of four bits each, the last of them a check digit. A key is checked when its text is parsed. */
function checkedKey(length: number): Field {
  return {
    read(bits) {
      const key = readDigits(bits, length);
      bits.check(key.endsWith(checkDigit(key.slice(0, -1))));
      return key;
    },
    write: (bits, { text }) => writeDigits(bits, text),
  };
}

export const GTIN_KEY = checkedKey(14);
export const THIRTEEN_DIGIT_KEY = checkedKey(13);
export const EIGHTEEN_DIGIT_KEY = checkedKey(18);

/** It starts with the filler digit of AI 8003. */
export const GRAI_KEY: Field = {
  read(bits) {
    bits.readZeros(4);
    return THIRTEEN_DIGIT_KEY.read(bits);
  },
  write: (bits, { text }) => writeDigits(bits, `0${text}`),
};

export const ITIP_KEY: Field = { ...GTIN_KEY, read: (bits) => GTIN_KEY.read(bits) + readDigits(bits, 4) };

/** A key of no fixed length: digits of four bits each, then either an end mark or text. */
export function openKey(allowed: RegExp): Field {
  return {
    read(bits) {
      let key = '';
      let nibble = bits.read(4);
      while (nibble <= 9 && bits.isValid) {
        key += nibble;
        nibble = bits.read(4);
      }
      if (nibble === TEXT_FOLLOWS) {
        const text = readText(bits);
        bits.check(allowed.test(text));
        key += text;
      } else {
        bits.check(nibble === KEY_ENDS);
      }
      bits.check(key.length <= LONGEST_OPEN_KEY && PREFIX_AND_REFERENCE.test(key));
      return key;
    },
    write(bits, part) {
      demandText(part, LONGEST_OPEN_KEY, allowed);
      demand(PREFIX_AND_REFERENCE.test(part.text), part, 'has to be a company prefix and then a reference');
      const text = part.text.replace(/^\d+/, '');
      writeDigits(bits, part.text.slice(0, part.text.length - text.length));
      bits.write(text === '' ? KEY_ENDS : TEXT_FOLLOWS, 4);
      if (text !== '') writeText(bits, text);
    },
  };
}

export function textSerial(maxLength: number): Field {
  return {
    read(bits) {
      const serial = readText(bits);
      bits.check(serial.length <= maxLength && SET_82.test(serial));
      return serial;
    },
    write(bits, part) {
      demandText(part, maxLength, SET_82);
      writeText(bits, part.text);
    },
  };
}

/** The one serial that may be empty. For none we write 0, as the classic schemes do. */
export const GLN_EXTENSION: Field = {
  ...textSerial(20),
  read(bits) {
    const extension = readText(bits);
    bits.check(extension === '' || (extension.length <= 20 && SET_82.test(extension)));
    return extension;
  },
};

export const NUMERIC_SERIAL: Field = {
  read(bits) {
    const length = bits.read(4);
    bits.check(length >= 1 && length <= LONGEST_NUMERIC_SERIAL);
    return NUMBER.read(bits, length);
  },
  write(bits, part) {
    demandDigits(part);
    demandAtMost(LONGEST_NUMERIC_SERIAL, part);
    bits.write(part.text.length, 4);
    NUMBER.write(bits, part.text);
  },
};

/** AI 8011 forbids leading zeros. */
export const PART_SERIAL: Field = {
  read(bits) {
    const serial = NUMERIC_SERIAL.read(bits);
    bits.check(!LEADING_ZERO.test(serial));
    return serial;
  },
  write(bits, part) {
    demand(!LEADING_ZERO.test(part.text), part, 'may not start with 0');
    NUMERIC_SERIAL.write(bits, part);
  },
};
