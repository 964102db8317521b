import { expect, test } from 'vitest';
import { csvLine } from '../../src/common/csv.js';
import { Message } from '../../src/readers/families/llrp/codec/types.js';
import { folder, freePort, HOST, range, sleep, until } from '../support/basics.js';
import { fill, smallDisk } from '../support/disks.js';
import { connectTo, sighting, startReader } from '../support/llrp.js';
import { numbersOf, startUploader } from '../support/parts.js';
import { startCli, startGateway } from '../support/processes.js';
import { startReceiver } from '../support/receiver.js';
import { backlogsOf, halt, store } from '../support/spools.js';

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

test.for(['beside a running gateway', 'with none'])(
  'spool skips an event, and assigns and drops backlogs, %s',
  async (how) => {
    const down = await startReceiver({ answer: () => 503 });
    const erp = await startReceiver({ answer: (events) => (numbersOf(events).includes(0) ? 511 : 204) });
    const first = await startUploader({ outputs: ['old', 'junk'].map((id) => ({ id, url: `${down.url}/${id}` })) });
    await store(first, [{ epc: '00' }, { epc: '01' }]);
    await halt(first);
    const config = { outputs: [{ id: 'erp', url: erp.url }] };
    let run = await startUploader(config, first.dataDir);
    if (how === 'with none') await halt(run);
    const cwd = folder({ 'config.json': { dataDir: run.dataDir } });
    const spool = async (...words) => {
      const command = startCli(['spool', ...words], { cwd });
      return `${await command.exited} ${command.stdout}${command.stderr}`;
    };

    expect(await spool('assign', '--output', 'old', '--to', 'erp')).toMatch(/^0 .* which has 2 events waiting/);
    expect(await spool('skip')).toMatch(/^0 The event \S+ was skipped, and is kept as a dead letter of "erp"/);
    expect(await spool('drop', '--output', 'junk')).toMatch(/^0 2 events of "junk" were dropped/);
    if (how === 'with none') {
      expect(await spool('skip', '--output', 'junk')).toMatch(/^1 .*has left the configuration/);
      run = await startUploader(config, first.dataDir);
    }
    await until(() => erp.count === 2 && backlogsOf(run).erp === 0);
    expect(erp.accepted).toMatchObject([{ epc: '01' }, { type: 'gap', lost: 2 }]);
    expect(run.uploader.running.spool.overview().outputs).toMatchObject([{ id: 'erp', deadLetters: 1 }]);
  },
);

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

test('on a full disk the backlog can be exported, and a change says why it cannot be made', async (context) => {
  const uploader = { outputs: [{ url: `http://${HOST}:${await freePort()}` }] };
  const run = await startUploader(uploader, smallDisk(context));
  await run.write(range(3));
  await run.end();
  fill(run.dataDir);
  const cwd = folder({ 'config.json': { dataDir: run.dataDir, uploader } });
  const [exported, purged] = ['export', 'purge'].map((action) => startCli(['spool', action], { cwd }));
  expect([await exported.exited, await purged.exited]).toEqual([0, 1]);
  expect(numbersOf(linesOf(exported.stdout))).toEqual(range(3));
  expect(purged.stderr).toMatch(/the disk of .* is full/);
});
