// Frames of readers that differ from their family's manual.
import { expect, test } from 'vitest';
import * as m100 from '../../../src/readers/families/m100/codec.js';
import { decodeId, RDM6300_FRAMES } from '../../../src/readers/families/rdm6300/codec.js';
import { gen2Reply } from '../../../src/readers/wire/gen2.js';
import { until } from '../../support/basics.js';
import { byteByByte, frame } from '../../support/chunks.js';
import { connectTo, sighting } from '../../support/llrp.js';
import { corpusLines } from '../../support/needs.js';
import { startSimulator } from '../../support/serial.js';

async function connect(family, settings) {
  const simulator = await startSimulator(family, settings);
  const run = await connectTo(simulator);
  await until(() => simulator.isReading);
  return { simulator, run, epcs: () => run.reads().map(({ epc }) => epc) };
}

test.for(['m100', 'rdm6300', 'line'])('%s frames from the field are read', async (family, context) => {
  const samples = corpusLines(context, 'field/failing-inputs.jsonl').filter(
    ({ input, expected }) => input.family === family && expected.epc,
  );
  const { simulator, epcs } = await connect(family);
  for (const { input } of samples)
    simulator.sendRaw(input.hex ? Buffer.from(input.hex, 'hex') : Buffer.from(input.text));
  await until(() => epcs().length >= Math.max(1, samples.length));
  expect(epcs()).toEqual(samples.map(({ expected }) => expected.epc));
});

test.for(['AB01', 'AB01'.repeat(6), 'AB01'.repeat(31)])('m100: an antenna byte after %s', (epc) => {
  const data = Buffer.concat([Buffer.from([0xcd]), gen2Reply(epc), Buffer.from([3])]);
  expect(m100.decodeTag(data)).toEqual({ epc, antenna: 3, rssi: -51 });
});

test('m100: a module that hears only AA…8E is found', async () => {
  const { simulator, epcs } = await connect('m100', { model: 'aa8e' });
  simulator.see([sighting(1)]);
  expect(await until(() => epcs()[0])).toBe(sighting(1).epc);
});

test('rdm6300: a raw checksum of any value holds, and a wrong one does not', () => {
  for (let checksum = 0; checksum < 256; checksum++) {
    const id = `A5A50000${checksum.toString(16).padStart(2, '0').toUpperCase()}`;
    const withSum = (sum) => Buffer.from([2, ...Buffer.from(id), sum, 3]);
    const bytes = Buffer.concat([withSum(checksum ^ 1), withSum(checksum)]);
    expect(frame(RDM6300_FRAMES, byteByByte(bytes)).frames.map(decodeId)).toEqual([id]);
  }
});

test('rdm6300: the id of all zeros is counted, and not delivered', async () => {
  const { simulator, run, epcs } = await connect('rdm6300');
  simulator.see([{ epc: '0000000000' }, { epc: '0000000001' }]);
  await until(() => epcs().length && run.log.text().includes('skipped 1 reads so far of the id 0000000000'));
  expect(epcs()).toEqual(['0000000001']);
});

test('line: other text with no line end is a warning, and spoils no id of an EM-18', async () => {
  const { simulator, run, epcs } = await connect('line');
  simulator.sendRaw(Buffer.from('0102030405FF'));
  await until(() => run.log.text().includes('no line end came after'));
  simulator.sendRaw(Buffer.from('010203040501A00000000BAB'));
  await until(() => epcs().length === 2);
  simulator.sendRaw(Buffer.from('CAFE\r'));
  await until(() => epcs().length === 3);
  expect(epcs()).toEqual(['0102030405', 'A00000000B', 'CAFE']);
});
