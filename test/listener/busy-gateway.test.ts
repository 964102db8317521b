import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setImmediate as endOfLoop } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { listen } from '../../src/common/listen.js';
import { within } from '../../src/common/wait.js';
import { until } from '../support/basics.js';
import { startListener } from '../support/parts.js';

/** Holds the event loop as a slow start does. At the end of a loop, the timers that are due then come before any input. */
function beBusy(leastMs, isOver = () => true) {
  const [nothing, startedAt] = [new Int32Array(new SharedArrayBuffer(4)), performance.now()];
  const isDone = (busyMs) => busyMs > 60_000 || (busyMs > leastMs && isOver());
  while (!isDone(performance.now() - startedAt)) Atomics.wait(nothing, 0, 0, 20);
}

test('a module that started while the gateway was busy is not taken for hung', async () => {
  const source = `
    const { existsSync, writeFileSync } = require('node:fs');
    process.on('message', ({ event }) => event === 'shutdown' && process.exit());
    writeFileSync('spawned', '');
    while (!existsSync('go'));
    process.send({ event: 'ready' }, () => writeFileSync('said', ''));`;
  const run = startListener({ devices: [{ module: './m.js' }] }, { 'm.js': source });
  await until(() => existsSync(join(run.baseDir, 'spawned')));
  await endOfLoop();
  writeFileSync(join(run.baseDir, 'go'), '');
  beBusy(10_000, () => existsSync(join(run.baseDir, 'said')));
  await until(() => run.ofType('reader').length, 120_000);
  expect(run.ofType('reader')).toMatchObject([{ state: 'up' }]);
  expect(run.errors).toEqual([]);
});

test('an answer that came in time counts, though the gateway was too busy to read it', async () => {
  const server = createServer();
  const client = connect(await listen(server, '127.0.0.1', 0), '127.0.0.1');
  const [[peer]] = await Promise.all([once(server, 'connection'), once(client, 'connect')]);
  await endOfLoop();
  const answer = within(50, once(client, 'data'));
  peer.end('yes');
  beBusy(100);
  expect(String(await answer)).toBe('yes');
  client.destroy();
  server.close();
});
