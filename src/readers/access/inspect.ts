import { attempt } from './attempts.js';
import { chipOf, hasSerial, makerOf } from './chips.js';
import { soleAim } from './exact-aim.js';
import { hexWords } from './gen2-memory.js';
import type { InspectedTag, InspectRequest } from './jobs.js';
import { Memory } from './memory.js';
import { MOST_USER_WORDS } from './request.js';
import { MOST_SURVEYED, survey } from './survey.js';
import { type Aim, Bank, type ListedTag, type Radio } from './tag-access.js';

/** Each tag in the field, the strongest first. It never reads a password. */
export async function inspectField(radio: Radio, { memory }: InspectRequest): Promise<InspectedTag[]> {
  const listed = (await radio.list()).toSorted((a, b) => (b.rssi ?? 0) - (a.rssi ?? 0));
  const field = await survey(radio, listed);
  const inspected: InspectedTag[] = [];
  for (const tag of field) {
    const described = describe(tag);
    const aim = memory && inspected.length < MOST_SURVEYED ? aimAt(tag, field) : undefined;
    if (aim) await attempt(addMemory(described, new Memory(radio, aim)));
    inspected.push(described);
  }
  return inspected;
}

function describe({ epc, tid, antenna, rssi }: ListedTag): InspectedTag {
  if (tid === undefined) return { epc, hasSerial: false, antenna, rssi };
  const { name, epcBits, userBits } = chipOf(tid) ?? {};
  return { epc, tid, hasSerial: hasSerial(tid), maker: makerOf(tid), chip: name, epcBits, userBits, antenna, rssi };
}

/** Undefined if another tag could answer in its place. */
function aimAt(tag: ListedTag, field: ListedTag[]): Aim | undefined {
  if (tag.tid === undefined) return undefined;
  if (hasSerial(tag.tid)) return { tid: tag.tid };
  return soleAim(tag, field);
}

async function addMemory(tag: InspectedTag, memory: Memory): Promise<void> {
  tag.pc = hexWords((await memory.identity()).pc);
  const words = await memory.measure(Bank.user, tag.userBits === undefined ? MOST_USER_WORDS : tag.userBits / 16);
  tag.user = await memory.read(Bank.user, 0, words);
}
