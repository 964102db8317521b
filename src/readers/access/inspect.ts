import { attempt } from './attempts.js';
import { chipOf, hasSerial, makerOf } from './chips.js';
import { hexWords } from './gen2-memory.js';
import type { InspectedTag, InspectRequest } from './jobs.js';
import { Memory } from './memory.js';
import { MOST_USER_WORDS } from './request.js';
import { MOST_SURVEYED, survey } from './survey.js';
import { type Aim, Bank, type ListedTag, type Radio } from './tag-access.js';

/** Each tag in the field, the strongest first. It never reads a password. */
export async function inspectField(radio: Radio, { memory }: InspectRequest): Promise<InspectedTag[]> {
  const listed = (await radio.list()).toSorted((a, b) => (b.rssi ?? 0) - (a.rssi ?? 0));
  const tags = (await survey(radio, listed)).map(describe);
  for (const tag of memory ? tags.slice(0, MOST_SURVEYED) : []) {
    const aim = aimAt(tag, tags);
    if (aim) await attempt(addMemory(tag, new Memory(radio, aim)));
  }
  return tags;
}

function describe({ epc, tid, antenna, rssi }: ListedTag): InspectedTag {
  if (tid === undefined) return { epc, hasSerial: false, antenna, rssi };
  const { name, epcBits, userBits } = chipOf(tid) ?? {};
  return { epc, tid, hasSerial: hasSerial(tid), maker: makerOf(tid), chip: name, epcBits, userBits, antenna, rssi };
}

/** Undefined if another tag could answer in its place. */
function aimAt(tag: InspectedTag, all: InspectedTag[]): Aim | undefined {
  if (tag.tid === undefined) return undefined;
  if (tag.hasSerial) return { tid: tag.tid };
  return all.some((other) => other !== tag && other.epc.startsWith(tag.epc)) || !tag.epc ? undefined : { epc: tag.epc };
}

async function addMemory(tag: InspectedTag, memory: Memory): Promise<void> {
  tag.pc = hexWords((await memory.identity()).pc);
  const words = await memory.measure(Bank.user, tag.userBits === undefined ? MOST_USER_WORDS : tag.userBits / 16);
  tag.user = await memory.read(Bank.user, 0, words);
}
