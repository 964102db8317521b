// What PC/SC says of contactless cards, whatever the reader.
import { hexOf } from '../../wire/bytes.js';

/** The reader answers this itself, so it changes nothing on a card. */
export const GET_UID = Buffer.from('ffca000000', 'hex');

const SUCCESS = 0x9000;
const STATUS_BYTES = 2;
const UID_BYTES = { least: 4, most: 10 };

/** A reader makes up a contactless card's ATR, and starts it with 3B 8n 80 01. */
export function isContactless(atr: Buffer): boolean {
  return atr[0] === 0x3b && (atr[1] ?? 0) >> 4 === 8 && atr[2] === 0x80 && atr[3] === 0x01;
}

/** The id in the reply to GET_UID, or undefined if that failed. */
export function decodeUid(reply: Buffer): string | undefined {
  const length = reply.length - STATUS_BYTES;
  if (length < UID_BYTES.least || length > UID_BYTES.most) return undefined;
  return reply.readUInt16BE(length) === SUCCESS ? hexOf(reply, 0, length) : undefined;
}
