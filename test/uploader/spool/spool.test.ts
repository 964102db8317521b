import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { Uploader } from '../../../src/index.js';
import { seededRandom } from '../../../src/readers/simulation/random.js';
import { folder, folderBytes, range, sleep, until } from '../../support/basics.js';
import { fill, smallDisk } from '../../support/disks.js';
import { numbersOf, querySpool, startUploader } from '../../support/parts.js';
import { startReceiver } from '../../support/receiver.js';
import { gapsOf, mend } from '../../support/spools.js';

const DOWN = { answer: () => 503 };
const noise = () => ({ noise: randomBytes(100).toString('base64') });

/** A stopped spool with a backlog for these outputs. */
async function spoolWithBacklog(outputs, numbers, { extra, spool } = {}) {
  const { url } = await startReceiver(DOWN);
  const run = await startUploader({ outputs: outputs.map((output) => ({ url, ...output })), spool });
  await run.write(numbers, extra);
  await once(run.uploader.destroy(), 'close');
  return run.dataDir;
}

describe('across restarts', () => {
  test('what was delivered is not sent again, and ids are new even in a wiped folder', async () => {
    const receiver = await startReceiver();
    const dataDir = folder();
    for (const number of range(3)) {
      if (number === 2) rmSync(dataDir, { recursive: true });
      const run = await startUploader({ outputs: [{ url: receiver.url }] }, dataDir);
      await run.write([number]);
      await run.end();
    }
    expect(numbersOf(receiver.accepted)).toEqual([0, 1, 2]);
    expect(receiver.count).toBe(3);
  });

  test.for([
    ['no id', {}, {}],
    ['an id', { id: 'cloud' }, { id: 'cloud' }],
    ['an id that is new', {}, { id: 'cloud' }],
  ])('a changed URL keeps the backlog of an output with %s', async ([, before, after]) => {
    const dataDir = await spoolWithBacklog([before], range(5));
    const receiver = await startReceiver();
    await (await startUploader({ outputs: [{ ...after, url: receiver.url }] }, dataDir)).end();
    expect(numbersOf(receiver.events)).toEqual(range(5));
  });

  test('removing the first of two outputs with no ids does not give its cursor to the second', async () => {
    const [first, second] = [await startReceiver(), await startReceiver(DOWN)];
    const before = await startUploader({ outputs: [{ url: first.url }, { url: second.url }] });
    await before.write(range(5));
    await before.end();
    await (await startUploader({ outputs: [{ url: mend(second).url }] }, before.dataDir)).end();
    expect(numbersOf(second.events)).toEqual(range(5));
  });

  test("a removed output's backlog is reported and kept, and it hears what it missed when it returns", async () => {
    const dataDir = await spoolWithBacklog([{ id: 'old' }], range(5));
    const [other, old] = [await startReceiver(), await startReceiver()];
    const without = await startUploader({ outputs: [{ id: 'new', url: other.url }] }, dataDir);
    await without.write([5, 6]);
    await without.end();
    expect(without.log.text()).toMatch(/the output "old" was removed with 5 events undelivered/);
    expect(numbersOf(other.events)).toEqual([5, 6]);

    const back = await startUploader({ outputs: [{ id: 'old', url: old.url }] }, dataDir);
    await until(() => old.count >= 5);
    await back.write([7]);
    await back.end();
    expect(numbersOf(old.events)).toEqual([...range(5), 7]);
    expect(gapsOf(old)).toMatchObject([{ lost: 2, reason: 'the output was not in the configuration' }]);
  });

  test("a removed output's backlog makes way, with a gap, rather than block the readers", async () => {
    const dataDir = await spoolWithBacklog([{ id: 'old' }], range(3000), { extra: noise });
    const receiver = await startReceiver();
    const run = await startUploader(
      { outputs: [{ id: 'new', url: receiver.url }], spool: { maxSize: '64KB' } },
      dataDir,
    );
    await run.write(range(500), noise);
    await run.end();
    expect(numbersOf(receiver.events)).toEqual(range(500));
    expect(gapsOf(receiver).reduce((sum, { lost }) => sum + lost, 0)).toBe(3000);
  });
});

describe('space', () => {
  test('it is given back after delivery, and then nothing is written', async () => {
    const dataDir = await spoolWithBacklog([{}], range(40_000), { extra: noise });
    expect(folderBytes(dataDir)).toBeGreaterThan(4e6);
    const receiver = await startReceiver();
    await startUploader({ outputs: [{ url: receiver.url }] }, dataDir);
    await until(() => receiver.count === 40_000 && folderBytes(dataDir) < 400_000);
    await sleep(2000);
    const stamps = () => readdirSync(dataDir).map((name) => statSync(join(dataDir, name)).mtimeMs);
    const before = stamps();
    await sleep(1500);
    expect(stamps()).toEqual(before);
  });

  test('a slow trickle in an outage is merged into few batches, while another output is keeping up', async () => {
    const [dead, alive] = [await startReceiver(DOWN), await startReceiver()];
    const run = await startUploader({ outputs: [{ url: dead.url }, { url: alive.url }] });
    for (const number of range(100)) await run.write([number]).then(() => until(() => alive.count > number));
    expect(querySpool(run.dataDir, 'SELECT count FROM batches').map(({ count }) => count)).toEqual([96, 1, 1, 1, 1]);
    mend(dead);
    await run.end();
    expect(numbersOf(dead.accepted)).toEqual(range(100));
    expect(dead.accepted).toEqual(alive.accepted);
  });

  test('block holds the writer back at maxSize, and loses nothing', async () => {
    const receiver = await startReceiver(DOWN);
    const run = await startUploader({ outputs: [{ url: receiver.url }], spool: { maxSize: '500KB' } });
    const writing = run.write(range(20_000), noise);
    await until(() => run.log.text().includes('held back, because the spool has reached its "maxSize"'));
    expect(await Promise.race([writing, sleep(500, 'blocked')])).toBe('blocked');
    expect(folderBytes(run.dataDir)).toBeLessThan(800_000);
    mend(receiver);
    await writing;
    await run.end();
    expect(numbersOf(receiver.events)).toEqual(range(20_000));
    expect(gapsOf(receiver)).toEqual([]);
  });

  test('dropOldest puts an exact gap where the hole is, for the output that has one, across a restart', async () => {
    const [dead, alive] = [await startReceiver(DOWN), await startReceiver()];
    const config = {
      outputs: [{ url: dead.url }, { url: alive.url }],
      spool: { maxSize: '300KB', whenFull: 'dropOldest' },
    };
    const run = await startUploader(config);
    for (const from of range(20).map((step) => 500 * step)) {
      await run.write(range(500, from), noise);
      await until(() => alive.count === from + 500);
    }
    expect(folderBytes(run.dataDir)).toBeLessThan(500_000);
    await run.end();
    mend(dead);
    await (await startUploader(config, run.dataDir)).end();

    const [gap, ...rest] = dead.events;
    expect(gap).toMatchObject({ type: 'gap', gateway: 'test', reason: expect.stringMatching(/spool was full/) });
    expect(numbersOf(rest)).toEqual(range(10_000 - gap.lost, gap.lost));
    expect(rest.length).toBeGreaterThan(1000);
    expect(gapsOf(alive)).toEqual([]);
    expect(run.log.text()).toMatch(/events were lost/);
  });
});

describe('on a small real file system', () => {
  test('a disk that the backlog fills pauses, and recovers by delivering', async (context) => {
    const receiver = await startReceiver(DOWN);
    const run = await startUploader({ outputs: [{ url: receiver.url }] }, smallDisk(context));
    const writing = run.write(range(50_000), noise);
    await until(() => /held back, because the disk .* is full/.test(run.log.text()));
    mend(receiver);
    await writing;
    await run.end();
    expect(numbersOf(receiver.events)).toEqual(range(50_000));
  });

  test('a disk that something else fills pauses, and recovers when it is freed', async (context) => {
    const receiver = await startReceiver();
    const run = await startUploader({ outputs: [{ url: receiver.url }] }, smallDisk(context));
    const free = fill(run.dataDir);
    const writing = run.write(range(5000), noise);
    await until(() => /held back, because the disk .* is full/.test(run.log.text()));
    free();
    await writing;
    await run.end();
    expect(numbersOf(receiver.events)).toEqual(range(5000));
  });

  test('a start on a full disk waits for room', async (context) => {
    const disk = smallDisk(context);
    const free = fill(disk);
    const starting = startUploader({}, disk);
    expect(await Promise.race([starting, sleep(500, 'waiting')])).toBe('waiting');
    free();
    expect((await starting).log.text()).toMatch(/waiting to open the spool/);
  });

  test('events that cannot be stored by the end are an error, not a silence', async (context) => {
    const run = await startUploader({ outputs: [{ url: (await startReceiver()).url }] }, smallDisk(context));
    fill(run.dataDir);
    await run.write(range(3), () => ({ noise: randomBytes(5000).toString('base64') }));
    await expect(run.end()).rejects.toThrow(/3 events could not be stored/);
  });
});

describe('damage', () => {
  async function deliverAfter(damage, dataDir) {
    const file = join(dataDir, 'spool.db');
    writeFileSync(file, damage(readFileSync(file)));
    const receiver = await startReceiver();
    const run = await startUploader({ outputs: [{ url: receiver.url }] }, dataDir);
    await run.write([1e6]);
    await run.end();
    const setAside = readdirSync(dataDir).filter((name) => /^spool\.db\.damaged-\d+$/.test(name));
    return { receiver, log: run.log, setAside, numbers: numbersOf(receiver.events) };
  }
  const backlog = () => spoolWithBacklog([{}], range(5000), { extra: noise, spool: { maxSize: '1MB' } });

  test('a file that is no database is set aside whole, and a gap says so', async () => {
    const junk = randomBytes(10_000);
    const dataDir = await backlog();
    const { receiver, log, setAside } = await deliverAfter(() => junk, dataDir);
    expect(readFileSync(join(dataDir, setAside[0])).equals(junk)).toBe(true);
    expect(receiver.events).toMatchObject([{ type: 'gap', reason: 'the spool was damaged' }, { type: 'read' }]);
    expect(log.text()).toContain(setAside[0]);
  });

  test('one flipped bit costs one batch, and its gap is exact', async () => {
    const dataDir = await backlog();
    const [{ body, count }] = querySpool(dataDir, 'SELECT body, count FROM batches LIMIT 1 OFFSET 3');
    const flip = (bytes) => {
      bytes[bytes.indexOf(body.subarray(-40, -20))] ^= 1;
      return bytes;
    };
    const { receiver, numbers, setAside } = await deliverAfter(flip, dataDir);
    expect(setAside).toHaveLength(1);
    expect(numbers).toHaveLength(5001 - count);
    expect(gapsOf(receiver)[0].lost).toBe(count);
  });

  test('a file that was cut short gives up what it still has', async () => {
    const { numbers, receiver } = await deliverAfter((bytes) => bytes.subarray(0, bytes.length / 2), await backlog());
    expect(numbers.length).toBeGreaterThan(1500);
    expect(gapsOf(receiver)).not.toEqual([]);
  });

  test.for(range(8))('a cut at a random place (seed %i) keeps what is before it, and gives a gap', async (seed) => {
    const share = seededRandom(100 + seed)();
    const cut = (bytes) => bytes.subarray(0, 1 + Math.floor(share * (bytes.length - 8192)));
    const { numbers, receiver } = await deliverAfter(cut, await backlog());
    expect(numbers.at(-1)).toBe(1e6);
    expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
    expect(numbers.length).toBeGreaterThan(5000 * (share - 0.3));
    expect(gapsOf(receiver)).not.toEqual([]);
  });

  test.for(range(12))('damage at random places (seed %i) loses nothing in silence', async (seed) => {
    const random = seededRandom(seed);
    const scribble = (bytes) => {
      // Half of the seeds aim at the first pages, where the schema and the tables' roots are.
      const at = Math.floor(random() * (seed % 2 ? bytes.length : 7 * 4096));
      return bytes.fill(Math.floor(random() * 256), at, Math.min(bytes.length, at + 1 + Math.floor(random() * 5000)));
    };
    const { numbers, receiver } = await deliverAfter(scribble, await backlog());
    expect(numbers.at(-1)).toBe(1e6);
    expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
    expect(numbers.length === 5001 || gapsOf(receiver).length > 0).toBe(true);
  });
});

describe('ownership', () => {
  const openingError = async (dataDir) => (await once(new Uploader({}, { dataDir }), 'error'))[0].message;

  test('a second Uploader is refused until the first has ended', async () => {
    const first = await startUploader({});
    expect(await openingError(first.dataDir)).toMatch(/another gateway is already using/);
    await first.end();
    await startUploader({}, first.dataDir);
  });

  test('whatever is left in the lock file does not block a start', async () => {
    const { uploader } = await startUploader({}, folder({ 'spool.lock': `${process.pid}\n`.repeat(500) }));
    expect(uploader.writable).toBe(true);
  });

  test('a spool of a newer format is refused and left alone', async () => {
    const dataDir = await spoolWithBacklog([{}], range(5));
    const database = new Database(join(dataDir, 'spool.db'));
    database.pragma('user_version = 99');
    database.close();
    const before = readFileSync(join(dataDir, 'spool.db'));
    expect(await openingError(dataDir)).toMatch(/has format 99, from a newer rfid-gateway/);
    expect(readFileSync(join(dataDir, 'spool.db')).equals(before)).toBe(true);
  });

  test('a dataDir that is a file is explained', async () => {
    expect(await openingError(join(folder({ data: '' }), 'data'))).toMatch(/is not a folder/);
  });
});

test('an event that cannot be written as JSON becomes a gap, and the next goes on', async () => {
  const receiver = await startReceiver();
  const run = await startUploader({ outputs: [{ url: receiver.url }] });
  run.uploader.write({ big: 1n });
  run.uploader.write(JSON.parse(`{"deep":${'['.repeat(30_000)}${']'.repeat(30_000)}}`));
  await run.write([1]);
  await run.end();
  expect(receiver.events).toMatchObject([{ type: 'gap', lost: 1 }, { lost: 1 }, { type: 'read' }]);
});
