// Tags whose EPCs start alike. A selection by EPC fits them all, and on a real reader the stronger may always answer.
import { describe, expect, test } from 'vitest';
import { selectionOf } from '../../../src/readers/access/gen2-memory.js';
import { inspectField } from '../../../src/readers/access/inspect.js';
import { Bank } from '../../../src/readers/access/tag-access.js';
import { writeTag } from '../../../src/readers/access/write.js';
import { SimulatedTag } from '../../../src/readers/simulation/tag.js';
import { TagField } from '../../../src/readers/simulation/tag-field.js';
import { until } from '../../support/basics.js';
import { connectDriver } from '../../support/drivers.js';
import { FieldAccess } from '../../support/field-access.js';
import { startSimulator } from '../../support/serial.js';

const NEW_EPC = '3074257BF7194E4000001A85';
const WANTED = '11112222';

class FirstTagWins extends TagField {
  singulate(selection) {
    return this.tags.find((tag) => !selection || tag.matches(selection));
  }
}

/** Its PC word is rewritten, so the rest of the old EPC stays in its memory. */
function shortened(settings) {
  const tag = new SimulatedTag({ ...settings, epc: WANTED });
  tag.write(Bank.epc, 1, '0800');
  return tag;
}

const LOOK_ALIKES = [
  ['a longer EPC', (settings) => new SimulatedTag({ ...settings, epc: `${WANTED}3333` })],
  ['a shorter EPC with its old end still in memory', shortened],
];

const radioFor = (tags) => new FieldAccess(new FirstTagWins({ tags }));

class WithoutPcWords extends FieldAccess {
  async list() {
    return (await super.list()).map(({ epc }) => ({ epc }));
  }
}

describe.for(LOOK_ALIKES)('beside %s', ([, lookAlike]) => {
  test('an M100 reads the user memory of both tags, and writes the target alone', async () => {
    const tags = [lookAlike({ serial: 1, user: 'AAAA' }), new SimulatedTag({ serial: 2, epc: WANTED, user: 'BBBB' })];
    const otherEpc = tags[0].epc;
    const simulator = await startSimulator('m100', { field: new FirstTagWins({ tags }) });
    const run = await connectDriver(simulator, { userWords: 1 });
    const readOf = (epc) => run.reads.find((read) => read.epc === epc);
    await until(() => readOf(WANTED) && readOf(otherEpc));
    expect([readOf(otherEpc).user, readOf(WANTED).user]).toEqual(['AAAA', 'BBBB']);
    expect(readOf(WANTED)).not.toHaveProperty('pc');

    const outcome = await run.commands.write({ request: { target: WANTED, epc: NEW_EPC } });
    expect(outcome).toEqual({ result: { epc: NEW_EPC, previousEpc: WANTED, tid: tags[1].tid } });
    expect(tags.map(({ epc }) => epc)).toEqual([otherEpc, NEW_EPC]);
  });

  test.for([
    ['monza4qt', 'monza4qt'],
    ['noserial', 'monza4qt'],
    ['monza4qt', 'noserial'],
  ])('on a %s, inspect gives a %s its own TID and PC word', async ([otherChip, chip]) => {
    const tags = [lookAlike({ serial: 1, chip: otherChip }), new SimulatedTag({ serial: 2, chip, epc: WANTED })];
    const found = await inspectField(radioFor(tags), { memory: true });
    const shown = found.map(({ epc, tid, pc }) => [epc, tid, Number.parseInt(pc, 16)]);
    expect(shown.sort()).toEqual(tags.map(({ epc, tid, pc }) => [epc, tid, pc]).sort());
  });

  test('twins are still refused, also with different PC words', async () => {
    const twins = [1, 2].map((serial) => new SimulatedTag({ serial, epc: WANTED, pcBits: serial }));
    const writing = writeTag(radioFor([lookAlike({ serial: 3 }), ...twins]), { target: WANTED, epc: NEW_EPC });
    const { code, tags } = await writing.catch((error) => error.failure);
    expect([code, tags.map(({ tid }) => tid).sort()]).toEqual(['severalTags', twins.map(({ tid }) => tid)]);
  });

  test.for(['monza4qt', 'noserial'])('on a %s, a reader that lists no PC words gives no wrong TID', async (chip) => {
    const tags = [lookAlike({ serial: 1, chip }), new SimulatedTag({ serial: 2, epc: WANTED })];
    const radio = new WithoutPcWords(new FirstTagWins({ tags }));
    const found = await inspectField(radio, {});
    expect(found.filter(({ epc }) => epc === WANTED)).toEqual([{ epc: WANTED, hasSerial: false }]);
    const failure = await writeTag(radio, { target: WANTED, epc: NEW_EPC }).catch((error) => error.failure);
    expect(failure).toMatchObject({ message: expect.stringMatching(/take the others away/), mayHaveChanged: false });
  });
});

test('a PC word that counts an XPC word as it is sent is selected as it is stored', () => {
  const mask = Buffer.from(`1600${WANTED}`, 'hex');
  expect(selectionOf({ epc: WANTED, pc: 0x1e00 })).toEqual({ bank: Bank.epc, bit: 16, bits: 48, mask });
});
