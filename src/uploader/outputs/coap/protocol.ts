import { excerpt } from '../../../common/secrets.js';
import { DeliveryError, type Verdict } from '../output.js';

export const OptionNumber = { contentFormat: 12, block1: 27, size1: 60 } as const;
export const CONTENT_FORMATS = { json: 50, cbor: 60 } as const;
export const CONTINUE = '2.31';
/** 1024 bytes. */
export const LARGEST_EXPONENT = 6;

export interface Block {
  number: number;
  hasMore: boolean;
  /** The size is 16 shifted left by this. */
  exponent: number;
}

export function encodeUint(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes.subarray(Math.floor(Math.clz32(value) / 8));
}

export function encodeBlock({ number, hasMore, exponent }: Block): Buffer {
  return encodeUint(number * 16 + (hasMore ? 8 : 0) + exponent);
}

export function decodeBlock(option: unknown): Block | undefined {
  if (!Buffer.isBuffer(option) || option.length > 3) return undefined;
  const value = option.length === 0 ? 0 : option.readUIntBE(0, option.length);
  return { number: value >> 4, hasMore: (value & 8) !== 0, exponent: value & 7 };
}

const CODES: Record<string, [Verdict, string]> = {
  '0.00': ['cutOff', 'it reset the exchange'],
  '4.00': ['refused', 'bad request'],
  '4.01': ['failed', 'it wants credentials: check the query in "url"'],
  '4.02': ['failed', 'it does not take an option, perhaps for blocks: try a "batch.maxSize" of 1KB'],
  '4.03': ['failed', 'this gateway may not post there'],
  '4.04': ['failed', 'nothing is at this path: check "url"'],
  '4.05': ['failed', 'this path takes no POST: check "url"'],
  '4.08': ['failed', 'it missed a block'],
  '4.09': ['refused', 'it has a conflict with the events'],
  '4.13': ['tooLarge', 'too large'],
  '4.15': ['failed', 'it does not take this "format"'],
  '4.22': ['refused', 'it cannot process the events'],
  '4.29': ['failed', 'too many requests'],
};
const LONGEST_MAX_AGE_SECONDS = 3600;

/** What a code other than a success means for the events. */
export function faultOf(peer: string, code: string, diagnostic: string, maxAge: unknown): DeliveryError {
  const [verdict, meaning] = CODES[code] ?? ['failed', 'it did not take the events'];
  const isBusy = code === '4.29' || code.startsWith('5');
  const waitMs = isBusy && typeof maxAge === 'number' ? 1000 * Math.min(maxAge, LONGEST_MAX_AGE_SECONDS) : undefined;
  return new DeliveryError(
    verdict,
    `${peer} answered ${code}${diagnostic ? ` "${excerpt(diagnostic)}"` : ''}: ${meaning}`,
    waitMs,
  );
}
