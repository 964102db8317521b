// These wait for the real timers, so they share one wait.
import { expect, test } from 'vitest';
import { find } from '../../../../src/readers/families/llrp/codec/parameters.js';
import { Message, Parameter } from '../../../../src/readers/families/llrp/codec/types.js';
import { Refusal } from '../../../../src/readers/families/llrp/simulator/refusal.js';
import { sleep, until } from '../../../support/basics.js';
import { connectTo, sighting, startReader } from '../../../support/llrp.js';

test('a dead link is found by keepalives, while a quiet one is "connected, but no reads"', async () => {
  const refuseKeepalives = ({ type, body }) =>
    type === Message.SET_READER_CONFIG && find(body, Parameter.KeepaliveSpec, 1) ? new Refusal(111, 'no') : undefined;
  const [dead, quiet, plain] = [await startReader(), await startReader(), await startReader({}, refuseKeepalives)];
  quiet.setAntenna(2, false);
  const quietRun = await connectTo(quiet, { antennas: [1, 2] });
  const plainRun = await connectTo(plain);
  const deadRun = await connectTo(dead);
  await sleep(500);
  dead.faults.freeze();

  await until(() => deadRun.errors.length && deadRun.isUp(), 60_000);
  expect(deadRun.errors[0].message).toMatch(/is dead: nothing came for 15 s/);
  expect(deadRun.ofType('gap')).toMatchObject([{ reason: expect.stringContaining('is dead') }]);
  await until(() => quiet.sent(Message.KEEPALIVE_ACK).length >= 3 && quietRun.ofType('reader').at(-1).reason, 60_000);
  expect([...quietRun.errors, ...plainRun.errors]).toEqual([]);

  const silence = /connected, but no reads \(antennas: 1 connected, 2 disconnected\).*session 0/;
  expect(quietRun.log.text()).toMatch(silence);
  expect(quietRun.ofType('reader').at(-1)).toMatchObject({ state: 'up', reason: expect.stringMatching(silence) });
  quiet.see([sighting(1)]);
  await until(() => quietRun.ofType('reader').at(-1).reason === undefined);
});
