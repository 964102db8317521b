import type { TagRead } from '../sdk/types.js';

/** ISO 14443 keeps four-byte ids from 08 for cards that make one up at each tap, and FeliCa those from 01FE. */
const RANDOM_ID = /^(08.{6}|01FE.{12})$/;

/** The read of an NFC card, from its id in upper-case hex. */
export function readOfUid(uid: string): TagRead {
  return RANDOM_ID.test(uid) ? { epc: uid, randomId: true } : { epc: uid };
}
