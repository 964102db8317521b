// A backlog is built up while the endpoint is down. Then the gateway is restarted, and drains it.
const { join } = require('node:path');
const Database = require('better-sqlite3');
const rig = require('../rig/index.js');

const UNIT = 300_000;

function storedIn(cwd) {
  const database = new Database(join(cwd, 'data', 'spool.db'), { readonly: true });
  const count = database.prepare('SELECT max(last) FROM batches').pluck().get();
  database.close();
  return count;
}

async function measure(devices, total) {
  const receiver = Object.assign(await rig.startReceiver(), { status: 503 });
  const uploader = { outputs: [{ url: receiver.url }] };
  const filler = await rig.startGateway({ listener: { devices }, uploader });
  rig.openFloodgates(filler.pid);
  await rig.until(() => storedIn(filler.cwd) >= total, 100);
  const fillMb = rig.peakMb(filler.pid);
  await filler.stop();
  const bytesARead = rig.folderBytes(join(filler.cwd, 'data')) / total;

  receiver.status = 204;
  const spawnedAt = performance.now();
  const drainer = await rig.startGateway({ uploader }, filler.cwd);
  const onlineAt = performance.now();
  await rig.until(() => receiver.count >= total);
  const peakMb = Math.max(fillMb, rig.peakMb(drainer.pid));
  await drainer.stop();
  return { peakMb, bytesARead, startMs: onlineAt - spawnedAt, rate: rig.perSecond(total, onlineAt, receiver.doneAt) };
}

module.exports = async function backlog(report) {
  const devices = rig.floodDevices(3, UNIT / 3);
  const figures = await rig.medians(async () => {
    const small = await measure(devices, UNIT);
    const large = await measure(
      devices.map((device) => ({ ...device, rounds: 10 })),
      10 * UNIT,
    );
    return { ...large, smallMb: small.peakMb, start: large.startMs / small.startMs, drain: large.rate / small.rate };
  });
  report('300,000 waiting: main process, peak MB', figures.smallMb, { under: 150 });
  report('3,000,000 waiting: main process, peak MB', figures.peakMb, { under: 150 });
  report('3,000,000 waiting: start, ms', figures.startMs);
  report('  against 300,000, with a tenth allowed for noise', figures.start, { atMost: 1.1 });
  report('3,000,000 waiting: drain, events a second', figures.rate);
  report('  against 300,000, with a tenth allowed for noise', figures.drain, { atLeast: 0.9 });
  report('bytes on disk a read', figures.bytesARead, { under: 40 });
};
