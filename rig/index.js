// What the benchmarks share: processes, a counting receiver, and statistics. Linux only, as it reads /proc.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} = require('node:fs');
const { createServer } = require('node:http');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { exampleEpc } = require('../dist/readers/simulation/population.js');
const { seededRandom } = require('../dist/readers/simulation/random.js');

const ROOT = join(__dirname, '..');
const HOST = '127.0.0.1';
const RUNS = Number(process.env.RUNS ?? 3);
const LONGEST_WAIT_MS = 300_000;
const running = new Set();

// Beside the project, because /tmp is often in memory, where a sync costs nothing.
mkdirSync(join(ROOT, 'data'), { recursive: true });
const SCRATCH = mkdtempSync(join(ROOT, 'data', 'bench-'));
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
  rmSync(SCRATCH, { recursive: true, force: true, maxRetries: 3 });
});
process.on('SIGINT', () => process.exit(1));

function scratchFolder() {
  return mkdtempSync(join(SCRATCH, 'run-'));
}

async function until(condition, everyMs = 2) {
  const giveUpAt = performance.now() + LONGEST_WAIT_MS;
  while (!(await condition())) {
    if (performance.now() > giveUpAt) throw new Error(`gave up waiting for ${condition}`);
    await sleep(everyMs);
  }
}

/** Starts a program that ends with this one. `stop` resolves to its exit code. */
function startProgram(program, words, options) {
  const child = spawn(program, words, options).on('error', () => {});
  const exited = new Promise((resolve) => child.once('exit', (code, signal) => resolve(code ?? signal)));
  const messages = [];
  running.add(child);
  child.on('message', (message) => messages.push(message)).once('exit', () => running.delete(child));
  return {
    child,
    messages,
    pid: child.pid,
    says: (message) => until(() => messages.includes(message)),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

function startNode(words, { node = process.execPath, ...options } = {}) {
  const env = { ...process.env, RFID_GATEWAY_LOG: 'silent', no_proxy: HOST };
  return startProgram(node, words, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'], env, ...options });
}

/** PSS divides shared pages among their users. On a copy of Node, the gateway shares none of its code with us. */
function copyOfNode() {
  const copy = join(scratchFolder(), 'node');
  copyFileSync(process.execPath, copy);
  return copy;
}

async function startGateway(config, cwd = scratchFolder(), node = process.execPath) {
  writeFileSync(join(cwd, 'config.json'), JSON.stringify(config));
  const gateway = startNode([join(ROOT, 'bin', 'rfid-gateway.js'), 'run'], { cwd, node });
  await gateway.says('online');
  return { ...gateway, cwd };
}

/** Counts the reads in each POST and acknowledges it. It parses only for `onEvents`, to leave the cores to the gateway. */
async function startReceiver(onEvents) {
  const receiver = { count: 0, status: 204, doneAt: 0 };
  const server = createServer((request, response) => {
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      if (receiver.status === 204) {
        const text = Buffer.concat(chunks).toString('latin1');
        for (let at = text.indexOf('"epc"'); at >= 0; at = text.indexOf('"epc"', at + 30)) receiver.count += 1;
        onEvents?.(JSON.parse(text));
        receiver.doneAt = performance.now();
      }
      response.writeHead(receiver.status).end();
    });
  });
  await once(server.listen(0, HOST).unref(), 'listening');
  return Object.assign(receiver, { url: `http://${HOST}:${server.address().port}/` });
}

/** Devices that will each print `count` reads of their own share of the tags in random order, `rounds` times over. */
function floodDevices(devices, count, { rounds = 1, tags = 10_000, eachTagFirst = false, lastLine = '' } = {}) {
  return Array.from({ length: devices }, (_, index) => {
    const random = seededRandom(index + 1);
    const pick = (choices) => Math.floor(random() * choices);
    const share = Math.ceil((tags - index) / devices);
    const line = (tag) =>
      `{"epc":"${exampleEpc(devices * tag + index)}","antenna":${1 + pick(4)},"rssi":${-40 - pick(40)}}\n`;
    const parts = [Array.from({ length: count }, () => line(pick(share))).join('') + lastLine];
    if (eachTagFirst) parts.unshift(Array.from({ length: share }, (_, tag) => line(tag)).join(''));
    const files = parts.map((part) => {
      const file = join(scratchFolder(), 'reads.jsonl');
      writeFileSync(file, part);
      return file;
    });
    return { id: `reader-${index + 1}`, module: join(__dirname, 'flood-module.js'), files, rounds };
  });
}

function childrenOf(pid) {
  return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
}

/** Tells a parent's flood modules to start. Returns when that was. */
function openFloodgates(pid) {
  for (const child of childrenOf(pid)) process.kill(child, 'SIGUSR2');
  return performance.now();
}

function procFigure(pid, file, name) {
  return Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/${file}`, 'utf8'))[1]);
}

const peakMb = (pid) => (procFigure(pid, 'status', 'VmHWM') * 1024) / 1e6;

/** Of a process and its children, with shared pages counted once. */
function treePssMb(pid) {
  return [pid, ...childrenOf(pid)].reduce(
    (sum, member) => sum + (procFigure(member, 'smaps_rollup', 'Pss') * 1024) / 1e6,
    0,
  );
}

function treeCpuMs(pid) {
  const threadsOf = (member) =>
    readdirSync(`/proc/${member}/task`).map((thread) => `/proc/${member}/task/${thread}/schedstat`);
  return [pid, ...childrenOf(pid)]
    .flatMap(threadsOf)
    .reduce((sum, file) => sum + Number.parseInt(readFileSync(file, 'utf8'), 10) / 1e6, 0);
}

function folderBytes(path) {
  return readdirSync(path).reduce((sum, name) => sum + statSync(join(path, name)).size, 0);
}

function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
}

/** Runs `trial` a few times, and gives the median of each figure that it returns. */
async function medians(trial, runs = RUNS) {
  const results = [];
  for (let run = 0; run < runs; run++) results.push(await trial());
  const medianOf = (name) =>
    percentile(
      results.map((result) => result[name]),
      0.5,
    );
  return Object.fromEntries(Object.keys(results[0]).map((name) => [name, medianOf(name)]));
}

function perSecond(count, startedAt, endedAt = performance.now()) {
  return (1000 * count) / (endedAt - startedAt);
}

module.exports = {
  HOST,
  ROOT,
  RUNS,
  scratchFolder,
  sleep,
  until,
  startProgram,
  startNode,
  copyOfNode,
  startGateway,
  startReceiver,
  floodDevices,
  openFloodgates,
  childrenOf,
  procFigure,
  peakMb,
  treePssMb,
  treeCpuMs,
  folderBytes,
  percentile,
  medians,
  perSecond,
};
