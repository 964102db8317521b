import { describe, expect, test } from 'vitest';
import {
  A0_FRAMES,
  Command,
  decodeFrame,
  decodeRound,
  encodeFrame,
} from '../../../src/readers/families/rodinbell/codec.js';
import { until } from '../../support/basics.js';
import { frame } from '../../support/chunks.js';
import { connectDriver, startDriver } from '../../support/drivers.js';
import { sighting } from '../../support/llrp.js';
import { corpusLines } from '../../support/needs.js';
import { runAtRate, startOnCable, startSimulator } from '../../support/serial.js';

const bytesOf = (hex) => Buffer.from(hex, 'hex');
const roundOf = (hex) => decodeRound({ command: Command.round, data: bytesOf(hex) });

describe('captures', () => {
  test('each frame decodes to what its source says, and each command is built as it was sent', (context) => {
    for (const { hex, direction, meaning, expect: known } of corpusLines(context, 'more-readers/a0.jsonl')) {
      const { frames } = frame(A0_FRAMES, [bytesOf(hex)]);
      expect(frames, meaning).toEqual(known.invalid ? [] : [bytesOf(hex)]);
      if (known.invalid) continue;
      const decoded = decodeFrame(frames[0]);
      expect(encodeFrame(known.command, decoded.data, known.address), meaning).toEqual(frames[0]);
      if (direction === 'to-reader') continue;
      const news = decodeRound(decoded);
      const reads = (known.tags ?? []).map(({ epc, antenna, rssiDbm, frequencyKhz }) => ({
        epc,
        antenna,
        rssi: rssiDbm,
        frequencyKhz,
      }));
      expect(news?.read ? [news.read] : [], meaning).toEqual(reads);
      if (known.done) expect(news, meaning).toEqual({ kind: 'end', code: 0x10 });
      if (known.code === 0x22) {
        const missing = known.antenna ? { kind: 'noAntenna', antenna: known.antenna } : { kind: 'end', code: 0x22 };
        expect(news, meaning).toEqual(missing);
      }
    }
  });

  test('an id that FastTID made is split, but only if the CRC in it holds', (context) => {
    // A real tag's PC word, EPC, CRC and start of its TID.
    const { hex } = corpusLines(context, 'more-readers/a0.jsonl').find((line) => line.expect.command === 0x81);
    const [epc, crc, tid] = [hex.slice(18, 42), hex.slice(42, 46), `${hex.slice(46, 62)}00000001`];
    expect(roundOf(`046800${epc}${crc}${tid}50`).read).toMatchObject({ epc, tid });
    expect(roundOf(`046800${epc}0000${tid}50`).read).toMatchObject({ epc: `${epc}0000${tid}`, tid: undefined });
  });
});

test('a tag whose PC word and length disagree is no read', () => {
  expect(roundOf('0430001122334455667788990050')).toEqual({ kind: 'unknown' });
});

test('each antenna reads at its own power, with nothing saved, and the power is put back', async () => {
  const simulator = await startSimulator('rodinbell', { model: 'e710' });
  const run = await connectDriver(simulator, { antennas: [1, 2, 7], powerDbm: { 2: 20.9, 7: 10 }, session: 1 });
  simulator.see([sighting(1), sighting(2, { antenna: 3 }), sighting(3, { antenna: 7, rssi: -35 })]);
  await until(() => run.reads.length === 2);
  expect(run.reads.toSorted((a, b) => a.antenna - b.antenna)).toEqual([
    { ...sighting(1), frequencyKhz: 902_000 },
    { ...sighting(3), antenna: 7, rssi: -35, frequencyKhz: 902_000 },
  ]);
  await run.stop();
  expect(simulator.powersUsed).toEqual({ 1: 30, 2: 20, 7: 10 });
  expect(simulator).toMatchObject({ flashWrites: 0, unsavedPower: 30 });
});

test('a region, and a power that can only be saved, are written once however often it connects', async () => {
  const simulator = await startSimulator('rodinbell');
  const options = { antennas: undefined, region: 'eu', powerDbm: { 1: 27, 2: 10 } };
  for (const _ of [1, 2]) await (await connectDriver(simulator, options)).stop();
  expect(simulator).toMatchObject({ region: [2, 0, 6], savedPowers: [27, 10, 30, 30], flashWrites: 2 });
  expect(simulator.powersUsed).toEqual({ 1: 27, 2: 10 });
});

test('it reads on while one antenna is missing, and is not up when all are', async () => {
  const simulator = await startSimulator('rodinbell');
  simulator.emptyPorts.add(2);
  const run = await connectDriver(simulator, { antennas: [1, 2] });
  expect(run.antennas).toEqual({ 2: false });
  simulator.emptyPorts.clear();
  await until(() => run.antennas[2]);
  await run.stop();

  simulator.faults.antenna();
  const without = await startDriver(simulator, { antennas: undefined });
  expect(await without.ended).toBe('the reader does not read on antenna 1: no antenna is plugged in');
  expect(without.isReady).toBe(false);
});

test.for([
  [{ antennas: [1, 5] }, 'would not use antenna 5: it has no such port'],
  [{ powerDbm: { 1: 20, 2: 36 } }, 'a "powerDbm" of 36 for antenna 2: the power is out of range'],
  [{ antennas: [9] }, 'at most 8 antennas'],
])('%j is explained, and the radio stays off', async ([options, reason]) => {
  const simulator = await startSimulator('rodinbell');
  await expect(connectDriver(simulator, options)).rejects.toThrow(reason);
  expect(simulator.isReading).toBe(false);
});

test('over a serial line, its other baud rate is found', async (context) => {
  const rig = await startOnCable(context, 'rodinbell', { model: 'd100' });
  runAtRate(rig.simulator, () => 38_400);
  const run = await connectDriver(rig);
  rig.simulator.see([sighting(1)]);
  await until(() => run.reads.length);
  expect([run.model, rig.cable.baudRate()]).toEqual(['A0 protocol reader, firmware 8.1', 38_400]);
});
