// Users have spools like these on their disks. A fixture is never written again: a new format adds one.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Gateway } from '../../../src/index.js';
import { FORMAT_VERSION } from '../../../src/uploader/spool/format.js';
import { folder, range, until } from '../../support/basics.js';
import { ROOT } from '../../support/needs.js';
import { runCli } from '../../support/processes.js';
import { startReceiver } from '../../support/receiver.js';

const FIXTURES = join(ROOT, 'test', 'fixtures');

test('each format has its fixture', () => {
  const wanted = range(FORMAT_VERSION, 1).map((version) => `spool-format-${version}.db`);
  expect(readdirSync(FIXTURES)).toEqual(expect.arrayContaining(wanted));
});

test('a spool of format 1 gives up its gap, its backlog, its present tag and its dead letter', async () => {
  const receiver = await startReceiver();
  const config = {
    listener: { devices: [{ id: 'door', module: './ready.js' }], presence: { departAfter: '100ms' } },
    uploader: { outputs: [{ id: 'cloud', url: receiver.url }] },
  };
  const baseDir = folder({
    'config.json': config,
    'ready.js': "process.on('message', () => process.send('online'));",
    'data/spool.db': readFileSync(join(FIXTURES, 'spool-format-1.db')),
  });
  const gateway = new Gateway(config, { baseDir, handleSignals: false });
  onTestFinished(() => gateway.stop());
  await once(gateway, 'online');
  await until(() => receiver.events.at(-1)?.type === 'departed');
  await gateway.stop();

  const tag = { epc: '3034257BF7194E4000001A85', zone: 'door', reader: 'door' };
  expect(receiver.accepted).toMatchObject([
    { type: 'gap', lost: 320, gateway: 'fixture' },
    ...range(280, 320).map((number) => ({ type: 'message', gateway: 'fixture', data: { number, text: 'größe' } })),
    { type: 'arrived', ...tag },
    { type: 'message', data: { end: true } },
    { type: 'departed', ...tag },
  ]);
  expect(runCli(['spool', 'dead'], { cwd: baseDir }).stdout).toContain('9a024de4c65ec110a723-2');
});
