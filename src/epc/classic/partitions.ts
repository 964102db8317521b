// How a GS1 key is shared out between the company prefix and the reference.
import { SET_39 } from '../characters.js';
import { checkDigit } from '../digits.js';
import type { Field } from '../field.js';
import { integer, padded, sevenBitText, sixBitText } from './fields.js';

/** By partition value. Partition 0 is a prefix of 12 digits, and each further one has a digit less. */
const PREFIX_WIDTHS = [40, 37, 34, 30, 27, 24, 20];
export const LONGEST_PREFIX = 12;

interface KeyForm {
  join(prefix: string, reference: string): string;
  split(key: string, prefixLength: number): [prefix: string, reference: string];
}

export interface KeyLayout extends KeyForm {
  /** The characters of prefix and reference together. */
  length: number;
  /** By partition value. */
  partitions: { prefix: Field; reference: Field }[];
}

const JOINED: KeyForm = {
  join: (prefix, reference) => prefix + reference,
  split: (key, prefixLength) => [key.slice(0, prefixLength), key.slice(prefixLength)],
};

const CHECKED: KeyForm = {
  join: (prefix, reference) => prefix + reference + checkDigit(prefix + reference),
  split: (key, prefixLength) => JOINED.split(key.slice(0, -1), prefixLength),
};

/** A GTIN's indicator and an SSCC's extension digit lead the key, but are stored with the reference. */
const ROTATED: KeyForm = {
  join: (prefix, reference) => CHECKED.join(reference.charAt(0) + prefix, reference.slice(1)),
  split(key, prefixLength) {
    const [prefix, rest] = CHECKED.split(key.slice(1), prefixLength);
    return [prefix, key.charAt(0) + rest];
  },
};

/** The prefix and the reference share `width` bits and `length` characters. */
function layout(width: number, length: number, form: KeyForm, reference = padded): KeyLayout {
  const partitions = PREFIX_WIDTHS.map((prefixWidth, partition) => {
    const prefixLength = LONGEST_PREFIX - partition;
    return {
      prefix: padded(prefixWidth, prefixLength),
      reference: reference(width - prefixWidth, length - prefixLength),
    };
  });
  return { ...form, length, partitions };
}

export const TRADE_ITEM = layout(44, 13, ROTATED);
export const CONTAINER = layout(58, 17, ROTATED);
export const RELATION = layout(58, 17, CHECKED);
export const THIRTEEN_DIGITS = layout(41, 12, CHECKED);
export const ASSET_TYPE = layout(44, 12, CHECKED);
export const ASSET_NUMBER = layout(82, 25, JOINED, integer);
export const ASSET_TEXT = layout(188, 30, JOINED, sevenBitText);
export const PART_NUMBER = layout(51, 15, JOINED, integer);
export const PART_TEXT = layout(Infinity, 30, JOINED, (_width, length) => sixBitText(length, SET_39));
