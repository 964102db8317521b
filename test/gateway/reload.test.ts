import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Message } from '../../src/readers/families/llrp/codec/types.js';
import { folder, freePort, HOST, range, until } from '../support/basics.js';
import { sighting, startReader } from '../support/llrp.js';
import { numbersOf } from '../support/parts.js';
import { printedEvents, startGateway } from '../support/processes.js';
import { startReceiver } from '../support/receiver.js';
import { startWithStatus } from '../support/running.js';

const connectionsOf = (reader) => reader.sent(Message.GET_READER_CAPABILITIES).length;

test('a reload touches only what changed, and presence and backlogs survive', async () => {
  const readers = {
    same: await startReader(),
    changed: await startReader(),
    gone: await startReader(),
    added: await startReader(),
  };
  const device = (id, more) => ({ id, ...readers[id].device, ...more });
  const [steady, moved] = [await startReceiver(), await startReceiver()];
  const site = await startWithStatus({
    listener: { devices: ['same', 'changed', 'gone'].map((id) => device(id)), presence: { departAfter: '1h' } },
    uploader: {
      outputs: [
        { id: 'dead', url: `http://${HOST}:${await freePort()}` },
        { id: 'steady', url: steady.url },
      ],
    },
  });
  await until(async () => (await site.get('/api/status')).readers.every(({ state }) => state === 'up'));
  readers.gone.see([sighting(2)]);
  const shelf = setInterval(() => readers.same.see([sighting(1)]), 100);
  await until(() => steady.count === 2);

  site.config.listener = {
    devices: [device('added'), device('changed', { session: 1 }), device('same')],
    presence: { departAfter: '1s' },
  };
  site.config.uploader = {
    outputs: [
      { id: 'steady', url: steady.url },
      { id: 'dead', url: moved.url },
    ],
  };
  const changes = await (await site.post('/api/reload')).json();
  expect(changes).toEqual({ readers: ['changed', 'gone', 'added'], stages: ['presence'], outputs: ['dead'] });

  await until(
    () => steady.count === 3 && moved.count === 3 && readers.added.isReading && connectionsOf(readers.changed) === 2,
  );
  clearInterval(shelf);
  expect(moved.events).toEqual(steady.accepted);
  expect(steady.events.at(-1)).toMatchObject({ type: 'departed', zone: 'gone' });
  expect([connectionsOf(readers.same), readers.gone.isConnected]).toEqual([1, false]);
  expect(new Set(steady.requests.map(({ port }) => port)).size).toBe(1);
});

test('a wrong config is refused with its faults, and the old one runs on', async () => {
  const [reader, receiver] = [await startReader(), await startReceiver()];
  const site = await startWithStatus({
    listener: { devices: [reader.device] },
    uploader: { outputs: [{ url: receiver.url }] },
  });
  site.config.listener = { devices: [], dedup: 5 };
  const response = await site.post('/api/reload');
  expect([response.status, (await response.json()).error]).toEqual([
    400,
    expect.stringContaining('Did you mean "dedupe"'),
  ]);
  await expect(site.gateway.reload({ id: 'other' })).rejects.toThrow(/id: a change to this needs a restart/);
  await until(() => reader.isReading);
  reader.see([sighting(1)]);
  await until(() => receiver.count === 1);
});

test('reloads of a reader and an output under load lose no read', async () => {
  const [reader, receiver] = [await startReader({ model: 'impinj' }), await startReceiver()];
  const configWith = (step) => ({
    listener: { devices: [{ ...reader.device, filter: { minRssi: -90 + step } }] },
    uploader: { outputs: [{ url: receiver.url, batch: { maxEvents: 100 + step } }] },
  });
  const site = await startWithStatus(configWith(0));
  await until(() => reader.isReading);
  let count = 0;
  const load = setInterval(() => reader.see(range(10).map(() => sighting(count++))), 10);
  for (const step of range(4, 1)) {
    await site.gateway.reload({ ...site.config, ...configWith(step) });
    await until(() => connectionsOf(reader) > step);
  }
  clearInterval(load);
  await until(() => receiver.count >= count);
  expect(numbersOf(receiver.events)).toEqual(range(count));
});

test('SIGHUP reads the file and the transform again, and a file that does not parse changes nothing', async () => {
  const transform = (mark) => `module.exports = (event) => event.data ? { ...event, data: { mark: ${mark} } } : event`;
  const cwd = folder({
    'config.json': { listener: { devices: [{ module: 'mock' }], transform: './t.js' } },
    't.js': transform(1),
  });
  const gateway = startGateway(cwd);
  const untilMark = (wanted) => until(() => printedEvents(gateway).at(-1)?.mark === wanted);
  await untilMark(1);
  writeFileSync(join(cwd, 't.js'), transform(2));
  gateway.child.kill('SIGHUP');
  await untilMark(2);
  expect(gateway.stderr).toContain('reloaded the configuration: stages transform');

  writeFileSync(join(cwd, 'config.json'), '{ "listener": ');
  gateway.child.kill('SIGHUP');
  await until(() => /the reload was refused.*config.json:1/.test(gateway.stderr));
  expect(await gateway.stop()).toBe(0);
});
