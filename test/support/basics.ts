import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { vi } from 'vitest';
import { listen } from '../../src/common/listen.js';
import { onTestFinished } from './side-by-side.js';

export { setTimeout as sleep } from 'node:timers/promises';
export const HOST = '127.0.0.1';

/** A folder with these files, which is removed after the test. Objects are written as JSON. */
export function folder(files = {}) {
  const path = mkdtempSync(join(tmpdir(), 'rfid-test-'));
  onTestFinished(() => rmSync(path, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), isRaw ? content : JSON.stringify(content));
  }
  return path;
}

export function folderBytes(path) {
  return readdirSync(path).reduce(
    (sum, name) => sum + (statSync(join(path, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
}

export function until(condition, timeout = 30_000) {
  return vi.waitUntil(condition, { timeout, interval: 10 });
}

export async function freePort() {
  const server = createServer();
  const port = await listen(server, HOST, 0);
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A TCP server that lasts for the test. Resolves to its port. */
export async function serve(server, port = 0) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return listen(server, HOST, port);
}

export function recordingLogger(lines = [], prefix = '') {
  const writer = (level) => (message) => lines.push(`${level} ${prefix}${message}`);
  return {
    ...Object.fromEntries(['debug', 'info', 'warn', 'error'].map((level) => [level, writer(level)])),
    child: (fields) => recordingLogger(lines, `[${Object.values(fields)}] `),
    lines,
    text: () => lines.join('\n'),
  };
}

/** A process that has ended but has not been reaped counts as gone. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

export function range(count, from = 0) {
  return Array.from({ length: count }, (_, index) => from + index);
}

export function epcOf(number) {
  return number.toString(16).toUpperCase().padStart(24, '0');
}
