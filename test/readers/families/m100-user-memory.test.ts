import { expect, test } from 'vitest';
import { SelectMode } from '../../../src/readers/families/m100/access-codec.js';
import { blankTags } from '../../../src/readers/simulation/roll.js';
import { BLANK_EPC, SimulatedTag } from '../../../src/readers/simulation/tag.js';
import { TagField } from '../../../src/readers/simulation/tag-field.js';
import { until } from '../../support/basics.js';
import { connectDriver } from '../../support/drivers.js';
import { startSimulator } from '../../support/serial.js';

async function startDesk(tags) {
  const simulator = await startSimulator('m100', { field: new TagField({ tags }) });
  return { simulator, run: await connectDriver(simulator, { userWords: 2 }) };
}

const usersOf = (run, epc) => new Set(run.reads.filter((read) => read.epc === epc).map(({ user }) => user));

test("each read has its own tag's user memory or none, and writes go between the rounds", async () => {
  const tags = [
    new SimulatedTag({ serial: 7, epc: '1111', user: 'CAFEF00D1234' }),
    new SimulatedTag({ serial: 8, epc: '2222', chip: 'r6' }),
    ...blankTags(2, { user: 'ABCD' }),
  ];
  const { simulator, run } = await startDesk(tags);
  await until(() => run.reads.length >= 8);
  expect(['1111', '2222', BLANK_EPC].map((epc) => [...usersOf(run, epc)])).toEqual([
    ['CAFEF00D'],
    [undefined],
    [undefined],
  ]);

  expect(await run.commands.write({ request: { target: '1111', user: 'BEEF' } })).toHaveProperty('result');
  await until(() => usersOf(run, '1111').has('BEEFF00D'));
  await run.stop();
  expect([simulator.access.mode, run.warnings]).toEqual([SelectMode.never, []]);
});

test("a module that ignores its selection never gives one tag another's memory", async () => {
  const tags = ['1111', '2222'].map((epc) => new SimulatedTag({ epc, user: epc + epc }));
  const { simulator, run } = await startDesk(tags);
  simulator.access.ignoresSelection = true;
  await until(() => usersOf(run, '1111').size > 1);
  expect(usersOf(run, '1111')).toEqual(new Set(['11111111', undefined]));
});

test('a module that falls silent ends the connection', async () => {
  const { simulator, run } = await startDesk([]);
  await until(() => run.signsOfLife > 0);
  simulator.faults.freeze();
  expect(await run.ended).toMatch(/does not answer/);
});
