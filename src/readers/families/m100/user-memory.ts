import { attempt } from '../../access/attempts.js';
import { soleAim } from '../../access/exact-aim.js';
import { wordsIn } from '../../access/gen2-memory.js';
import { Bank, type EpcAim, TagFault } from '../../access/tag-access.js';
import type { Reader } from '../../sdk/types.js';
import type { M100Access } from './access.js';

/**
 * Reads until `signal` aborts. The module cannot read memory during a round, so it runs one round at a time, and then
 * asks each of those tags.
 */
export async function readWithUserMemory(
  access: M100Access,
  words: number,
  reader: Pick<Reader, 'read' | 'alive'>,
  signal: AbortSignal,
): Promise<void> {
  while (!signal.aborted) {
    const round = await access.listOnce();
    const gatewayTime = Date.now();
    for (const tag of round.filter(({ epc }) => epc !== '')) {
      const { epc, antenna, rssi } = tag;
      const aim = signal.aborted ? undefined : soleAim(tag, round);
      const user = aim && (await userMemoryOf(access, aim, words));
      reader.read({ epc, antenna, rssi, user, gatewayTime });
    }
    reader.alive();
  }
}

async function userMemoryOf(access: M100Access, aim: EpcAim, count: number): Promise<string | undefined> {
  const answer = await attempt(access.ask({ aim, password: 0, bank: Bank.user, word: 0, count }));
  // Some modules ignore the selection.
  const isRight = !(answer instanceof TagFault) && answer.epc === aim.epc && wordsIn(answer.data) === count;
  return isRight ? answer.data : undefined;
}
