import { expect, test } from 'vitest';
import * as chafon from '../../../src/readers/families/chafon/codec/frames.js';
import * as chainway from '../../../src/readers/families/chainway/codec.js';
import * as rodinbell from '../../../src/readers/families/rodinbell/codec.js';
import { until } from '../../support/basics.js';
import { connectDriver } from '../../support/drivers.js';
import { FAMILIES } from '../../support/families.js';
import { sighting } from '../../support/llrp.js';
import { startSimulator } from '../../support/serial.js';

const EPC = 'e2000020401302162510bbec';
const hex = (text) => Buffer.from(text, 'hex');

test.for([
  ['chafon', chafon.encodeFrame({ framing: 'classic', command: 0x01, data: hex(`0301014c${EPC}500102`) }, 0)],
  ['rodinbell', rodinbell.encodeFrame(0x89, hex(`043000${EPC}500123`), 1)],
  ['chainway', chainway.encodeFrame({ head: chainway.HEADS[0], command: 0x83, data: hex(`3000${EPC}`) })],
])('%s: sound reports that cannot be decoded give one gap, and the next tag gets through', async ([name, frame]) => {
  const simulator = await startSimulator(name);
  const run = await connectDriver(simulator);
  simulator.sendRaw(Buffer.concat([frame, frame, FAMILIES[name].frameOf(sighting(1))]));
  await until(() => run.reads.length > 0);
  expect(run.epcs()).toEqual([sighting(1).epc]);
  expect(run.gaps).toEqual([expect.stringMatching(new RegExp(`unknown form \\(\\w*${EPC}.*scan --capture`))]);
});
