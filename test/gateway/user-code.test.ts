import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { ModuleHost } from '../../src/uploader/outputs/module/host.js';
import { moduleOptions } from '../../src/uploader/outputs/module/options.js';
import { folder, freePort, HOST, range, recordingLogger, until } from '../support/basics.js';
import { CLI, printedEvents, start, startCli, startGateway } from '../support/processes.js';

const TICKER = `let n = 0; setInterval(() => console.log(JSON.stringify({ n: ++n })), 20);`;
const devices = [{ command: [process.execPath, '-e', TICKER] }];

/** Each is the body of a function that is given `fail`, which throws an error with a secret in it. */
const STRAY_FAULTS = {
  timer: 'setTimeout(fail, 5)',
  rejection: 'Promise.resolve().then(fail)',
  microtask: 'queueMicrotask(fail)',
  socket: `require('node:net').connect(PORT, '${HOST}')`,
  circle: 'setTimeout(() => { const circle = {}; circle.circle = circle; throw circle; })',
};

test('outputs with stray faults are counted, masked and opened afresh, and lose nothing', async () => {
  const [listen, closedPort] = [`${HOST}:${await freePort()}`, await freePort()];
  const sourceOf = (fault) => `
    const note = (text) => require('node:fs').appendFileSync(__filename + '.notes', text + '\\n');
    const PORT = ${closedPort};
    let hasFailed = false;
    module.exports = ({ password, isBusy }) => {
      const fail = () => { throw new Error('cannot log in with ' + password); };
      let isSpoilt = false;
      note('open');
      return {
        async send(events) {
          if (!hasFailed) {
            hasFailed = isSpoilt = true;
            ${fault};
            if (isBusy) await new Promise(() => {});
          }
          for (const { data } of events) note(data.n);
        },
        close: () => note('close'),
      };
    };`;
  const names = Object.keys(STRAY_FAULTS);
  // Five outputs that hang until their fault comes, and one that is idle by then.
  const outputs = [...names, 'idle'].map((id) => ({
    id,
    module: `./${id}.js`,
    password: 'very-secret',
    isBusy: id !== 'idle',
    timeout: '10m',
  }));
  const files = outputs.map(({ id }) => [`${id}.js`, sourceOf(STRAY_FAULTS[id] ?? STRAY_FAULTS.timer)]);
  const config = { listener: { devices }, uploader: { outputs }, status: { listen } };
  const cwd = folder({ 'config.json': config, ...Object.fromEntries(files) });
  const gateway = startGateway(cwd);
  await gateway.online();
  const notesOf = (id) => readFileSync(join(cwd, `${id}.js.notes`), 'utf8').split('\n');
  const hasRecovered = (notes) => notes.includes('close') && notes.length - notes.lastIndexOf('open') > 10;
  await until(() => outputs.every(({ id }) => hasRecovered(notesOf(id))));
  const status = await (await fetch(`http://${listen}/api/status`)).json();
  expect(await gateway.stop()).toBe(0);

  for (const { id, faults, state } of status.outputs) {
    const numbers = [...new Set(notesOf(id).map(Number))].filter(Boolean);
    expect([id, state, faults > 0, numbers]).toEqual([id, 'up', true, range(numbers.length, 1)]);
  }
  expect(gateway.stderr).toMatch(/opened afresh: cannot log in with \*\*\*/);
  expect(gateway.stderr + JSON.stringify(status)).not.toContain('very-secret');
});

test.for(['cjs', 'mjs'])('a transform in .%s is run afresh after a stray fault, and after an edit', async (ending) => {
  const sourceOf = (version) => `
    const run = (globalThis.runs = (globalThis.runs ?? 0) + 1);
    if (run === 1) setTimeout(() => Promise.reject(new Error(process.env.API_TOKEN)), 5);
    ${ending === 'mjs' ? 'export default' : 'module.exports ='} (event) => ({ ...event, data: { run, version: ${version} } });`;
  const config = { id: '${API_TOKEN}', listener: { devices, transform: `./t.${ending}` } };
  const cwd = folder({ 'config.json': config, [`t.${ending}`]: sourceOf(1) });
  const gateway = startGateway(cwd, { env: { API_TOKEN: 'very-secret' } });
  const reloadWith = (source) => {
    writeFileSync(join(cwd, `t.${ending}`), source);
    gateway.child.kill('SIGHUP');
  };
  await until(() => printedEvents(gateway).at(-1)?.run === 2);
  expect(gateway.stderr).toMatch(/(outside a call|threw): \*\*\*/);

  reloadWith(sourceOf('nonsense('));
  await until(() => gateway.stderr.includes('the reload was refused'));
  for (const version of [2, 3]) {
    reloadWith(sourceOf(version));
    await until(() => printedEvents(gateway).at(-1)?.version === version);
  }
  expect(await gateway.stop()).toBe(0);
});

test('an object whose calls keep failing is replaced, ever more seldom', async () => {
  const source =
    'let opened = 0; module.exports = () => { const number = ++opened; return { send() { throw number; } }; }';
  const options = parseConfig(moduleOptions(folder({ 'out.js': source })), { module: './out.js' });
  const host = new ModuleHost(options, { log: recordingLogger() });
  const numbers = [];
  while (numbers.length < 16) numbers.push(await host.call((output) => output.send()).catch((number) => number));
  expect(numbers).toEqual([...Array(5).fill(1), ...Array(10).fill(2), 3]);
});

test('check --connect reports a stray fault, and hides its secret', async () => {
  const source = `module.exports = ({ password }) => ({
    send() {},
    check: () => new Promise(() => setTimeout(() => { throw new Error(password); })),
  })`;
  const outputs = [{ module: './out.js', password: 'very-secret' }];
  const check = startCli(['check', '--connect'], {
    cwd: folder({ 'config.json': { uploader: { outputs } }, 'out.js': source }),
  });
  expect(await check.exited).toBe(1);
  expect(check.stdout).toMatch(/FAILED .*outside a call.*: \*\*\*/);
  expect(check.stderr).not.toContain('very-secret');
});

test("a fault that is no module's still ends the gateway, with its secrets hidden", async () => {
  const preload = `process.on('SIGUSR2', () => { throw new Error('a bug: very-secret'); })`;
  const config = { status: { listen: `${HOST}:${await freePort()}`, token: 'very-secret' } };
  const cwd = folder({ 'config.json': config, 'bug.js': preload });
  const gateway = startGateway(cwd, { env: { NODE_OPTIONS: '--require ./bug.js' } });
  await gateway.online();
  expect(await gateway.stop('SIGUSR2')).toBe(1);
  expect(gateway.stderr).toContain('Error: a bug: ***');
});

test('run | head -1 ends', async () => {
  const cwd = folder({ 'config.json': { listener: { devices } } });
  const pipeline = start(
    'sh',
    ['-c', '{ "$0" "$1" run; echo "ended with $?" >&2; } | head -1', process.execPath, CLI],
    { cwd },
  );
  await pipeline.exited;
  expect([pipeline.stdout, pipeline.stderr]).toEqual(['Sending: {"n":1}\n', expect.stringContaining('ended with 0')]);
});

test('with another output, a closed stdout stops nothing', async () => {
  const outputs = [{ type: 'console' }, { type: 'file', path: './all.jsonl' }];
  const cwd = folder({
    'config.json': { listener: { devices }, uploader: { outputs } },
    'all.jsonl': '',
  });
  const gateway = startGateway(cwd);
  gateway.child.stdout.destroy();
  await until(() => gateway.stderr.includes('cannot write to stdout'));
  const lines = () => readFileSync(join(cwd, 'all.jsonl'), 'utf8').split('\n').length;
  const before = lines();
  await until(() => lines() > before + 10);
  expect(gateway.stderr).not.toContain('stopping');
});
