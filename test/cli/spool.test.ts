import { expect, test } from 'vitest';
import { csvLine } from '../../src/common/csv.js';
import { Message } from '../../src/readers/families/llrp/codec/types.js';
import { folder, freePort, HOST, range, sleep, until } from '../support/basics.js';
import { connectTo, sighting, startReader } from '../support/llrp.js';
import { numbersOf } from '../support/parts.js';
import { startCli, startGateway } from '../support/processes.js';
import { startReceiver } from '../support/receiver.js';

const linesOf = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

test('beside a running gateway, spool shows backlogs, exports, and lists, retries and purges dead letters', async () => {
  let bad = [2, 5];
  const picky = await startReceiver({
    answer: (events) => (numbersOf(events).some((number) => bad.includes(number)) ? [400, {}, 'no'] : 204),
  });
  const reader = await startReader();
  const outputs = [
    { id: 'picky', url: picky.url },
    { id: 'dead', url: `http://${HOST}:${await freePort()}`, headers: { a: '${ONLY_THERE}' } },
  ];
  const cwd = folder({
    'config.json': { listener: { devices: [{ id: '=cmd()', ...reader.device }] }, uploader: { outputs } },
  });
  await startGateway(cwd, { env: { ONLY_THERE: 'x' } }).online();
  await until(() => reader.isReading);
  reader.see(range(10).map((number) => sighting(number)));
  await until(() => picky.count === 8);
  const spool = async (...words) => {
    const run = startCli(['spool', ...words], { cwd });
    expect(await run.exited, run.stderr).toBe(0);
    return run.stdout;
  };

  expect(numbersOf(linesOf(await spool('export')))).toEqual(range(10));
  expect((await spool('export', '--csv')).split('\r\n')[1]).toMatch(/,read,.*,'=cmd\(\),0{24},1,-50,/);
  expect(linesOf(await spool('dead'))).toMatchObject(
    bad.map((number) => ({
      output: 'picky',
      reason: expect.stringContaining('400 "no"'),
      event: { epc: sighting(number).epc },
    })),
  );
  await sleep(3500);
  expect(await spool('export', '--output', 'picky')).toBe('');
  expect(await spool()).toMatch(
    /picky +0 +- +2\ndead +10 +[\d.]+ s +0\n.* of 1 GB; at this rate the space lasts for [\d.]+ (h|days)/,
  );

  bad = [5];
  expect(await spool('retry', '--output', 'picky')).toMatch(/^2 dead letters/);
  await until(async () => linesOf(await spool('dead')).length === 1);
  expect(numbersOf(picky.accepted)).toEqual([0, 1, 3, 4, 6, 7, 8, 9, 2]);
  expect(await spool('purge')).toMatch(/^1 dead letters were deleted/);
  expect(await spool('dead')).toBe('');
});

test('text stays text in CSV', () => {
  expect(csvLine([-50, '-1+1', ' @x', 'a,"b"\n', undefined, { a: 1 }])).toBe(
    `-50,'-1+1,' @x,"a,""b""\n",,"{""a"":1}"\r\n`,
  );
});

test('check --connect tries each reader, and leaves the reads that one is holding', async () => {
  const reader = await startReader({ model: 'impinj' });
  await (await connectTo(reader)).end();
  reader.see([sighting(1)]);
  const devices = [
    { id: 'good', ...reader.device, session: 1 },
    { id: 'off', path: `llrp://${HOST}:${await freePort()}` },
  ];
  const check = startCli(['check', '--connect'], { cwd: folder({ 'config.json': { listener: { devices } } }) });
  expect(await check.exited).toBe(1);
  expect(check.stdout).toMatch(
    /ok +reader good: Impinj Speedway R420.*FAILED reader off: .*refused the connection.*ok +output console/s,
  );
  expect([reader.buffered, reader.sent(Message.ADD_ROSPEC).length]).toEqual([1, 1]);
});
