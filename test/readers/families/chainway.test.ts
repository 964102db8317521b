import { expect, test, vi } from 'vitest';
import {
  CHAINWAY_FRAMES,
  decodeAntennas,
  decodeFrame,
  decodeTag,
  encodeFrame,
} from '../../../src/readers/families/chainway/codec.js';
import { SimulatedTag } from '../../../src/readers/simulation/tag.js';
import { until } from '../../support/basics.js';
import { frame } from '../../support/chunks.js';
import { connectDriver } from '../../support/drivers.js';
import { sighting } from '../../support/llrp.js';
import { corpusLines } from '../../support/needs.js';
import { startOnCable, startSimulator } from '../../support/serial.js';

const bytesOf = (hex) => Buffer.from(hex, 'hex');

function readOf({ epc, antenna, rssiDbm, rssiRaw, tid, user, phase, frequencyKhz }) {
  const rawRssi = rssiDbm ? undefined : Number.parseInt(rssiRaw, 16) || undefined;
  // After a TID, nothing tells a phase from user memory.
  const unnamed = user ?? phase?.toString(16).toUpperCase().padStart(4, '0');
  return { epc, antenna, rssi: rssiDbm, rawRssi, tid, frequencyKhz, ...(tid ? { extraBytes: unnamed } : { phase }) };
}

test('captured frames give the reads that their sources say, through the driver', async (context) => {
  const samples = corpusLines(context, 'more-readers/chainway.jsonl');
  for (const { hex, meaning, expect: known } of samples) {
    const { frames, junkBytes } = frame(CHAINWAY_FRAMES, [bytesOf(hex)]);
    expect(junkBytes, meaning).toBe(known.skippedBytes ?? 0);
    expect(encodeFrame(decodeFrame(frames[0])), meaning).toEqual(frames[0]);
    if (known.returnLossDb) expect([...decodeAntennas(decodeFrame(frames[0]).data)]).toEqual([[1, true]]);
  }
  const simulator = await startSimulator('chainway');
  const run = await connectDriver(simulator);
  const sent = samples.filter(({ direction }) => direction === 'from-reader');
  const reads = sent.flatMap((sample) => sample.expect.tags ?? []).map(readOf);
  simulator.sendRaw(bytesOf(sent.map(({ hex }) => hex).join('')));
  await until(() => run.reads.length >= reads.length);
  expect(run.reads).toEqual(reads);
});

test('a signal that could be whole dBm is not taken for tenths, and port 0 is no antenna', () => {
  expect(decodeTag(bytesOf('08001234FFC400'))).toEqual({ epc: '1234', rawRssi: -60 });
  expect(decodeTag(bytesOf('30001234FD6F01'))).toBeUndefined();
});

test('a scan that was left running is stopped, and everything is set without saving', async (context) => {
  const rig = await startOnCable(context, 'chainway');
  const { simulator } = rig;
  simulator.isReading = true;
  simulator.emptyPorts.add(3);
  const run = await connectDriver(rig, { region: 'eu', antennas: [1, 3], powerDbm: { 3: 20.5 }, tid: true });
  expect(simulator.settings).toEqual({ region: 4, portMask: 5, powers: [3000, 3000, 2050, 3000], addsTid: true });
  expect([run.model, run.antennas]).toEqual(['Chainway, firmware 7.40.1', { 1: true, 3: false }]);
  await until(() => simulator.isReading);
  const tag = new SimulatedTag({ serial: 1, epc: sighting(1).epc });
  simulator.see([sighting(1, { tag })]);
  expect(await until(() => run.reads[0])).toEqual({ ...sighting(1), tid: tag.tid });
  expect(simulator.flashWrites).toBe(0);
});

test('a module that hears only the other header is found', async () => {
  const simulator = await startSimulator('chainway', { model: 'c88c' });
  await connectDriver(simulator);
  await expect(until(() => simulator.isReading)).resolves.toBe(true);
});

test('a scan that stops is started again, and a reader that has lost its settings is set up afresh', async (context) => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  context.onTestFinished(() => void vi.useRealTimers());
  const simulator = await startSimulator('chainway');
  const run = await connectDriver(simulator, { powerDbm: 20 });
  await until(() => simulator.isReading);
  simulator.faults.stop();
  await until(() => simulator.isReading);
  simulator.isReading = false;
  vi.advanceTimersByTime(2000);
  await until(() => simulator.isReading);
  simulator.faults.reboot();
  vi.advanceTimersByTime(2000);
  expect(await run.ended).toMatch(/has lost its settings/);
});

test.for([
  [{ antennas: [1, 5] }, 'would not use antenna 1, 5'],
  [{ powerDbm: { 1: 20, 2: 33 } }, 'does not take a "powerDbm" of 33 for antenna 2'],
])('%j is explained, and the radio stays off', async ([options, reason]) => {
  const simulator = await startSimulator('chainway');
  await expect(connectDriver(simulator, options)).rejects.toThrow(reason);
  expect(simulator.isReading).toBe(false);
});
