// A history of 10,000,000 events: how fast its questions are answered, and what an export does to the API.
const { mkdirSync } = require('node:fs');
const { join } = require('node:path');
const { HistoryFile } = require('../dist/history/file.js');
const rig = require('../rig/index.js');

const TOTAL = 10_000_000;
const [TAGS, ZONES, DAYS] = [TOTAL / 100, 50, 29];
const A_COMMIT = 2000;
const ASKS = 100;
const EXPORT_MS = 10_000;
const DAY_MS = 86_400_000;
const LIMITS = { keep: 30 * DAY_MS, maxSize: 2e9 };

const epcOf = (tag) => `3074257BF7194E40${tag.toString(16).toUpperCase().padStart(8, '0')}`;
const anyOf = (count) => Math.floor(Math.random() * count);

function eventAt(number, start) {
  const time = new Date(start + (number / TOTAL) * DAYS * DAY_MS).toISOString();
  const [type, zone] = [['arrived', 'moved', 'departed'][anyOf(3)], `Room ${anyOf(ZONES)}`];
  const event = { id: `bench-${number}`, type, time, gateway: 'bench', reader: 'door', epc: epcOf(anyOf(TAGS)), zone };
  return JSON.stringify({ ...event, antenna: 1 + anyOf(4), rssi: -40 - anyOf(30) });
}

function fill(dataDir) {
  mkdirSync(dataDir, { recursive: true });
  const file = new HistoryFile(dataDir, LIMITS, console.warn);
  const start = Date.now() - DAYS * DAY_MS;
  for (let done = 0, mark = 0; done < TOTAL; done += A_COMMIT) {
    const lines = Array.from({ length: A_COMMIT }, (_, index) => eventAt(done + index, start));
    mark = file.add(lines, mark);
  }
  const totals = file.totals();
  file.close();
  return totals;
}

async function timeOf(url) {
  const startedAt = performance.now();
  const response = await fetch(url);
  const body = await response.json();
  if (!response.ok || body.events?.length === 0) throw new Error(`${url} found nothing: ${JSON.stringify(body)}`);
  return performance.now() - startedAt;
}

async function slowestOf(urlFor) {
  const times = [];
  for (let ask = 0; ask < ASKS; ask++) times.push(await timeOf(urlFor()));
  return Math.max(...times);
}

async function duringExport(base) {
  const signal = AbortSignal.timeout(EXPORT_MS);
  let bytes = 0;
  const download = async () => {
    for await (const chunk of (await fetch(`${base}/api/history?format=csv`, { signal })).body) bytes += chunk.length;
  };
  let isOver = false;
  download()
    .catch(() => {})
    .finally(() => (isOver = true));
  let slowest = 0;
  while (!isOver) {
    slowest = Math.max(slowest, await timeOf(`${base}/api/status`));
    await rig.sleep(20);
  }
  return { slowest, bytes };
}

module.exports = async function history(report) {
  const listen = `${rig.HOST}:${await rig.freePort()}`;
  const config = { status: { listen }, uploader: { outputs: [{ url: (await rig.startReceiver()).url }] } };
  const empty = await rig.startGateway(config);
  await empty.stop();
  const { events, bytes } = fill(join(empty.cwd, 'data'));
  report('events in the history', events);
  report('bytes on disk an event', bytes / events);

  const gateway = await rig.startGateway({ ...config, history: { maxSize: LIMITS.maxSize } }, empty.cwd);
  const base = `http://${listen}`;
  await timeOf(`${base}/api/history?limit=1`);
  const dayOf = () => new Date(Date.now() - (1 + anyOf(DAYS - 2)) * DAY_MS).toISOString().slice(0, 10);
  const questions = {
    "a tag's story": () => `epc=${epcOf(anyOf(TAGS))}`,
    "a zone's latest page": () => `zone=Room+${anyOf(ZONES)}`,
    "a zone's page up to an earlier day": () => `zone=Room+${anyOf(ZONES)}&to=${dayOf()}`,
  };
  for (const [name, queryFor] of Object.entries(questions)) {
    const slowest = await slowestOf(() => `${base}/api/history?${queryFor()}`);
    report(`${name}, the slowest of ${ASKS}, ms`, slowest, { under: 50 });
  }
  const exported = await duringExport(base);
  report('MB of CSV exported in 10 s, at most', exported.bytes / 1e6);
  report('the slowest status meanwhile, ms', exported.slowest, { under: 50 });
  await gateway.stop();
};
