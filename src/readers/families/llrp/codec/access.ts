// AccessSpecs, which have a reader read, write or lock the tags that it comes across.

import { type Selection, wordsIn } from '../../../access/gen2-memory.js';
import { Bank, LOCK_AREAS, type LockArea, TagFault, type TagFaultCode } from '../../../access/tag-access.js';
import { u8, u16, u32 } from '../../../wire/bytes.js';
import { message, type Request } from './frames.js';
import { findAll, flag, NOTHING, tlv } from './parameters.js';
import type { OpResult } from './reports.js';
import { ALL } from './requests.js';
import { Message, nameIn, Parameter } from './types.js';

const GEN2 = 1;
const WITH_ROSPEC_REPORTS = 0;
/** Without this bit, a target means every tag but the one named. */
export const MUST_MATCH = 0x20;
/** Not in Gen2's order. The two between them are for ever. */
export const Privilege = { lock: 0, unlock: 3 } as const;
export const EVERY_TAG: Selection = { bank: Bank.epc, bit: 0, bits: 0, mask: NOTHING };

/** A report does not say which bank was read, so what a result holds is known by its id alone. */
export const OpSpecId = { tid: 1, user: 2, firstOfJobs: 0x100 } as const;

export type Action = { password: number } & (
  | { bank: Bank; word: number; count: number }
  | { bank: Bank; word: number; data: string }
  | { areas: readonly LockArea[]; isLocked: boolean }
);

export type OpSpec = Action & { id: number };

export interface AccessSpec {
  id: number;
  /** It runs only under this ROSpec, or under any for 0. */
  roSpecId: number;
  /** If not, it runs on every tag that fits until it is deleted. */
  isOnce: boolean;
  target: Selection;
  /** They run in order, up to the first that fails. */
  opSpecs: readonly OpSpec[];
}

/** What each result code from 1 stands for. The last ones of each list came with LLRP 1.1. */
const FAULTS: Record<number, readonly TagFaultCode[]> = {
  [Parameter.C1G2ReadOpSpecResult]: ['failed', 'failed', 'failed', 'overrun', 'locked', 'wrongPassword'],
  [Parameter.C1G2WriteOpSpecResult]: ['overrun', 'locked', 'lowPower', 'failed', 'failed', 'failed', 'wrongPassword'],
  [Parameter.C1G2LockOpSpecResult]: ['lowPower', 'failed', 'failed', 'failed', 'wrongPassword', 'overrun', 'locked'],
};
export const ReadResult = { tagError: 1, noReply: 2, overrun: 4 } as const;

export function addAccessSpec({ id, roSpecId, isOnce, target, opSpecs }: AccessSpec): Request {
  const spec = tlv(
    Parameter.AccessSpec,
    Buffer.concat([u32(id), u16(ALL), u8(GEN2), flag(false), u32(roSpecId)]),
    tlv(Parameter.AccessSpecStopTrigger, u8(Number(isOnce)), u16(Number(isOnce))),
    tlv(Parameter.AccessCommand, tlv(Parameter.C1G2TagSpec, encodeTarget(target)), ...opSpecs.map(encodeOpSpec)),
    tlv(Parameter.AccessReportSpec, u8(WITH_ROSPEC_REPORTS)),
  );
  return message(Message.ADD_ACCESSSPEC, spec);
}

export function readFromStart(id: number, bank: Bank, count: number): OpSpec {
  return { id, password: 0, bank, word: 0, count };
}

export function decodeAccessSpecIds(body: Buffer): number[] {
  return findAll(body, Parameter.AccessSpec).map((spec) => spec.readUInt32BE(0));
}

export function faultIn({ type, code }: OpResult): TagFault | undefined {
  if (code === 0) return undefined;
  return new TagFault(FAULTS[type]?.[code - 1] ?? 'failed', `${nameIn(Parameter, type)} ${code}`);
}

function encodeTarget({ bank, bit, bits, mask }: Selection): Buffer {
  const everyBit = Buffer.alloc(mask.length, 0xff);
  return tlv(Parameter.C1G2TargetTag, u8((bank << 6) | MUST_MATCH), u16(bit, bits), everyBit, u16(bits), mask);
}

function encodeOpSpec(spec: OpSpec): Buffer {
  const head = Buffer.concat([u16(spec.id), u32(spec.password)]);
  if ('areas' in spec) {
    const privilege = spec.isLocked ? Privilege.lock : Privilege.unlock;
    const payloads = spec.areas.map((area) => tlv(Parameter.C1G2LockPayload, u8(privilege, LOCK_AREAS.indexOf(area))));
    return tlv(Parameter.C1G2Lock, head, ...payloads);
  }
  const place = Buffer.concat([u8(spec.bank << 6), u16(spec.word)]);
  if ('count' in spec) return tlv(Parameter.C1G2Read, head, place, u16(spec.count));
  return tlv(Parameter.C1G2Write, head, place, u16(wordsIn(spec.data)), Buffer.from(spec.data, 'hex'));
}
