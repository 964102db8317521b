// What a simulated reader does to a tag, and how it tells of that in LLRP 1.0.1, which has few words for a failure.
import { wordsIn } from '../../../access/gen2-memory.js';
import { type Bank, TagFault, type TagFaultCode } from '../../../access/tag-access.js';
import type { SimulatedTag } from '../../../simulation/tag.js';
import { hexOf, u8, u16 } from '../../../wire/bytes.js';
import { findAll, NOTHING, type Tlv, tlv } from '../codec/parameters.js';
import { Parameter } from '../codec/types.js';
import { Refusal, Status } from './refusal.js';

const HEAD_BYTES = 6;
/** Gen2's two action bits, by LLRP's privilege. */
const LOCK_ACTIONS = [0b10, 0b11, 0b01, 0b00];

type Codes = Record<TagFaultCode, number>;
const READ_CODES: Codes = { overrun: 1, locked: 1, lowPower: 1, failed: 2, noTag: 2, wrongPassword: 2 };
const WRITE_CODES: Codes = { overrun: 1, locked: 2, lowPower: 3, failed: 5, noTag: 5, wrongPassword: 5 };
const LOCK_CODES: Codes = { overrun: 2, locked: 2, lowPower: 1, failed: 3, noTag: 3, wrongPassword: 3 };

export type Reachable = Pick<SimulatedTag, 'matches' | 'read' | 'write' | 'lock'>;
export type Step = (tag: Reachable) => { result: Buffer; hasFailed: boolean };

export function parseOpSpec({ type, value }: Tlv): Step {
  const id = value.readUInt16BE(0);
  const password = value.readUInt32BE(2);
  if (type === Parameter.C1G2Lock) {
    const payload = parseLockPayloads(value);
    return stepOf(Parameter.C1G2LockOpSpecResult, id, LOCK_CODES, NOTHING, (tag) => {
      tag.lock(payload, password);
      return NOTHING;
    });
  }
  if (type !== Parameter.C1G2Read && type !== Parameter.C1G2Write) {
    throw new Refusal(Status.unsupportedParameter, 'only reads, writes and locks are simulated');
  }

  const bank = (value.readUInt8(HEAD_BYTES) >> 6) as Bank;
  const word = value.readUInt16BE(HEAD_BYTES + 1);
  const count = value.readUInt16BE(HEAD_BYTES + 3);
  if (count === 0) throw new Refusal(Status.fieldError, 'WordCount must not be 0');
  if (type === Parameter.C1G2Read) {
    return stepOf(Parameter.C1G2ReadOpSpecResult, id, READ_CODES, u16(0), (tag) => {
      const data = tag.read(bank, word, count, password);
      return Buffer.concat([u16(wordsIn(data)), Buffer.from(data, 'hex')]);
    });
  }
  const data = hexOf(value, HEAD_BYTES + 5);
  return stepOf(Parameter.C1G2WriteOpSpecResult, id, WRITE_CODES, u16(0), (tag) => {
    tag.write(bank, word, data, password);
    return u16(count);
  });
}

/** `act` returns the fields that follow the id in a result, and `fieldsOfFailure` stands in for them. */
function stepOf(
  type: number,
  id: number,
  codes: Codes,
  fieldsOfFailure: Buffer,
  act: (tag: Reachable) => Buffer,
): Step {
  return (tag) => {
    try {
      return { result: tlv(type, u8(0), u16(id), act(tag)), hasFailed: false };
    } catch (error) {
      if (!(error instanceof TagFault)) throw error;
      return { result: tlv(type, u8(codes[error.code]), u16(id), fieldsOfFailure), hasFailed: true };
    }
  };
}

function parseLockPayloads(lock: Buffer): number {
  let payload = 0;
  for (const part of findAll(lock, Parameter.C1G2LockPayload, HEAD_BYTES)) {
    const shift = 8 - 2 * part.readUInt8(1);
    payload |= (0b11 << (10 + shift)) | ((LOCK_ACTIONS[part.readUInt8(0)] ?? 0) << shift);
  }
  return payload;
}
