import { expect, test } from 'vitest';
import { Opcode } from '../../../../src/readers/families/tmr/codec/frames.js';
import { until } from '../../../support/basics.js';
import { connectTo, sighting } from '../../../support/llrp.js';
import { startSimulator } from '../../../support/serial.js';

test('outputs are set in a break of the stream, which loses no read and ends whatever happens', async () => {
  const simulator = await startSimulator('tmr', { model: 'micro' });
  const changes = [];
  simulator.outputs.onChange = (...change) => changes.push(change);
  const run = await connectTo(simulator);
  const set = (port, high) => run.listener.fleet.command('door', { name: 'gpo', port, high });
  let queued = 0;
  simulator.intercept = (command) => {
    if (command[2] === Opcode.stream && simulator.isReading) simulator.see([sighting(++queued)]);
  };

  await Promise.all([set(2, true), set(1, true), set(2, false)]);
  expect(changes).toEqual([
    [2, true],
    [1, true],
    [2, false],
  ]);
  await expect(set(3, true)).rejects.toThrow('this module has 2 outputs');
  expect(simulator.isReading).toBe(true);
  simulator.see([sighting(99)]);
  await until(() => run.reads().at(-1)?.epc === sighting(99).epc);
  expect(queued).toBeGreaterThan(1);
  expect(run.reads()).toHaveLength(queued + 1);
  expect([...run.errors, ...run.ofType('gap')]).toEqual([]);

  simulator.intercept = (command) => (command[2] === Opcode.stream && command[5] === 1 ? 0x0503 : undefined);
  await set(1, false);
  expect((await until(() => run.errors[0])).message).toMatch(/would not start reading again: the antenna/);
});
