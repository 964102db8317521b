import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { until } from './basics.js';
import { ROOT } from './needs.js';
import { onTestFinished } from './side-by-side.js';

export const CLI = join(ROOT, 'bin', 'rfid-gateway.js');
const ENV = { ...process.env, RFID_GATEWAY_LOG: 'info' };

/** Starts a program that is killed after the test, and collects what it says. */
export function start(program, words, { env, ipc = false, ...options } = {}) {
  const stdio = ['ignore', 'pipe', 'pipe', ...(ipc ? ['ipc'] : [])];
  const child = spawn(program, words, { stdio, env: { ...ENV, ...env }, ...options });
  const run = {
    child,
    stdout: '',
    stderr: '',
    messages: [],
    exited: once(child, 'close').then(([code, signal]) => code ?? signal),
    online: () => until(() => run.messages.includes('online')),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return run.exited;
    },
  };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      run[name] += text;
    });
  }
  child.on('message', (message) => run.messages.push(message));
  onTestFinished(({ task }) => {
    if (task.result?.state === 'fail') console.error(run.stderr.slice(-700));
    child.kill('SIGKILL');
  });
  return run;
}

export function startCli(words, options) {
  return start(process.execPath, [CLI, ...words], options);
}

/** `rfid-gateway run` on the config.json in a folder, under a parent as a deployer would be. */
export function startGateway(cwd, options) {
  return startCli(['run'], { cwd, ipc: true, ...options });
}

export function runCli(words, { env, ...options } = {}) {
  return spawnSync(process.execPath, [CLI, ...words], {
    encoding: 'utf8',
    timeout: 60_000,
    maxBuffer: 100_000_000,
    env: { ...ENV, ...env },
    ...options,
  });
}

export function printedEvents({ stdout }) {
  return [...stdout.matchAll(/^Sending: (.*)\n/gm)].map(([, json]) => JSON.parse(json));
}
