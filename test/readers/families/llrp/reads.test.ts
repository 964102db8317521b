import { expect, test } from 'vitest';
import { ReadMaker } from '../../../../src/readers/families/llrp/reads.js';
import { decodePost } from '../../../../src/readers/families/webhook/codec.js';
import { thisMoment } from '../../../../src/readers/reader-clock.js';

const readOf = (tag) => new ReadMaker({}).readOf({ epc: 'AB', ...tag }, thisMoment());

test.for([
  [{ zebraPhase: -24364 }, 226.16],
  [{ zebraPhase: -32768 }, 180],
  [{ zebraPhase: -1 }, 359.99],
  [{ zebraPhase: 0 }, 0],
  [{ impinjPhase: 3072 }, 270],
  [{ impinjPhase: 65535 }, undefined],
])('the phase of %j is %s', ([tag, phase]) => {
  expect(readOf(tag).phase).toBe(phase);
});

test('a Zebra reader gives one phase, over LLRP and by webhook', () => {
  const { reports } = decodePost(JSON.stringify({ type: 'INVENTORY', data: { idHex: 'ab', phase: -90 } }));
  expect([reports[0].news.read.phase, readOf({ zebraPhase: -16384 }).phase]).toEqual([270, 270]);
});

test.for([
  [{ rssi: -53, impinjPeakRssi: -5325 }, -53.25, undefined],
  [{ rssi: -53, impinjPeakRssi: 5325 }, -53, undefined],
  [{ rssi: -53, impinjPeakRssi: -32768 }, -53, undefined],
  [{ rssi: 87 }, undefined, 87],
])('the RSSI of %j is %s', ([tag, rssi, rawRssi]) => {
  expect(readOf(tag)).toMatchObject({ rssi, rawRssi });
});
