import { attempt } from '../../access/attempts.js';
import { wordsIn } from '../../access/gen2-memory.js';
import { Bank, type ListedTag, TagFault } from '../../access/tag-access.js';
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
    const round = (await access.listOnce()).filter(({ epc }) => epc !== '');
    const gatewayTime = Date.now();
    for (const tag of round) {
      // Of two with one EPC, there is no knowing which would answer.
      const isAsked = !signal.aborted && round.every((other) => other === tag || other.epc !== tag.epc);
      const user = isAsked ? await userMemoryOf(access, tag, words) : undefined;
      reader.read({ ...tag, user, gatewayTime });
    }
    reader.alive();
  }
}

async function userMemoryOf(access: M100Access, { epc }: ListedTag, count: number): Promise<string | undefined> {
  const answer = await attempt(access.ask({ aim: { epc }, password: 0, bank: Bank.user, word: 0, count }));
  // The selection also fits a longer EPC, and some modules ignore it.
  const isRight = !(answer instanceof TagFault) && answer.epc === epc && wordsIn(answer.data) === count;
  return isRight ? answer.data : undefined;
}
