import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { decodeCapture } from '../../../src/readers/capture/format.js';
import { scriptsOf, withoutWrongRates } from '../../../src/readers/capture/script.js';
import { replayRules } from '../../../src/readers/families/llrp/simulator/replay-rules.js';
import { READER_FAMILIES } from '../../../src/readers/families/registry.js';
import { folder, until } from '../../support/basics.js';
import { playBack, startCapture, tagFieldsOf } from '../../support/captures.js';
import { sighting } from '../../support/llrp.js';
import { makeCable, startOnCable, startSimulator } from '../../support/serial.js';
import { keepTestsApart } from '../../support/side-by-side.js';

keepTestsApart();

const CASES = join(__dirname, 'cases');
const CAPTURE_ENDING = '.capture.jsonl';

/** Shows one tag after another, until the driver has given this many more reads. */
async function show(simulator, run, count) {
  const wanted = run.reads().length + count;
  let number = 0;
  const showNext = () => void simulator.see([sighting(++number, { rssi: -40 - (number % 30) })]);
  await vi.waitUntil(() => run.reads().length >= wanted || showNext(), { timeout: 30_000, interval: 30 });
}

async function capture(simulator, device = simulator.device, file = undefined) {
  const run = await startCapture(device, file);
  await show(simulator, run, 2);
  await run.end();
  return { file: run.file, reads: run.reads() };
}

test.concurrent.for(READER_FAMILIES.map(({ name }) => name))('%s: capture, replay, same reads', async (name) => {
  const { file, reads } = await capture(await startSimulator(name));
  expect(await playBack(file, reads.length)).toEqual({ reads, gaps: [], warnings: [] });
});

test.concurrent.for(readdirSync(CASES).filter((name) => name.endsWith(CAPTURE_ENDING)))(
  '%s gives its reads',
  async (name) => {
    const lines = readFileSync(join(CASES, name.replace(CAPTURE_ENDING, '.reads.jsonl')), 'utf8').split('\n');
    const events = lines.filter((line) => line.trim()).map((line) => ({ type: 'read', ...JSON.parse(line) }));
    const expected = events.filter(({ type }) => type === 'read').map(tagFieldsOf);
    expect(expected).not.toEqual([]);
    expect((await playBack(join(CASES, name), expected.length)).reads).toMatchObject(expected);
  },
);

test.concurrent('a capture with a broken connection is replayed with its gap', async () => {
  const simulator = await startSimulator('m100');
  const run = await startCapture(simulator.device);
  await show(simulator, run, 1);
  simulator.faults.drop();
  await until(() => run.gaps().length);
  await show(simulator, run, 1);
  await run.end();
  expect(await playBack(run.file, run.reads().length)).toMatchObject({ reads: run.reads(), gaps: { length: 1 } });
});

test.concurrent('a search for the baud rate is recorded, and replays over TCP', async (context) => {
  const { simulator, device } = await startOnCable(context, 'm100');
  const file = join(folder(), 'capture.jsonl');
  const rates = () => decodeCapture(readFileSync(file)).entries.flatMap((entry) => entry.baudRate ?? []);
  // Asking the pty would start a program, which can take longer than the driver waits for an answer.
  simulator.line.isInStep = () => rates().at(-1) === 9600;
  const { reads } = await capture(simulator, device, file);
  expect([rates()[0], rates().at(-1)]).toEqual([115_200, 9600]);
  expect((await playBack(file, reads.length)).reads).toEqual(reads);
});

test('over TCP, a search that failed is left out, and so is all before the last try at the right rate', () => {
  const search = (link, rates) => [
    { link, open: 'serial' },
    ...rates.flatMap((baudRate, at) => [
      { link, baudRate },
      { link, from: 'driver', bytes: Buffer.from([link, at]) },
    ]),
  ];
  const played = (entries) =>
    withoutWrongRates(scriptsOf(entries)).map(({ steps }) => steps.map(({ bytes }) => bytes.toString('hex')));
  const failed = search(1, [57_600, 9600]);
  expect(played([...failed, ...search(2, [57_600, 9600, 57_600]), { mark: 'found' }])).toEqual([['0202']]);
  // With no other, it is what the capture was made to show.
  expect(played(failed)).toEqual([['0100', '0101']]);
});

test.concurrent('a replay speaks on a pty too', async (context) => {
  const cable = makeCable(context);
  await cable.plugIn();
  const onPty = { settings: { device: cable.far }, path: `line://${cable.near}` };
  const { reads } = await playBack(join(CASES, `made-up-line${CAPTURE_ENDING}`), 2, onPty);
  expect(reads.map(({ epc }) => epc)).toEqual(['12D687', '01020304']);
});

test('an LLRP answer gets the id of the question that is asked now, and a report keeps its bytes', () => {
  const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
  const report = '043d 0000000e 00000007 00000007';
  const [recorded, asked] = [hex('040e 0000000a 00000007'), hex('040e 0000000a 00000009')];
  expect(replayRules.readdress(hex(`${report} 0404 0000000a 00000007`), recorded, asked)).toEqual(
    hex(`${report} 0404 0000000a 00000009`),
  );
});
