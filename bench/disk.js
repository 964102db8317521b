// What reads from an LLRP reader cost the disk: the bytes that the kernel is given to write, and the space in an outage.
const { join } = require('node:path');
const rig = require('../rig/index.js');

/** Two minutes make growth by whole pages matter little. It takes 30 to meet the checkpoints of a long syncEvery. */
const SECONDS = 60 * Number(process.env.MINUTES ?? 2);
const WARM_UP_SECONDS = 12;
const SETTLE_MS = 2000;
const written = (pid) =>
  [pid, ...rig.childrenOf(pid)].reduce((sum, member) => sum + rig.procFigure(member, 'io', 'write_bytes'), 0);
const HISTORY = { types: ['read'] };
const FILE = { type: 'file', path: './reads/{date}.csv' };

async function measure(readsASecond, status, { syncEvery = 20, history, others = [] } = {}) {
  const [reader, receiver] = [await rig.startReader(), Object.assign(await rig.startReceiver(), { status })];
  const config = {
    listener: { devices: [reader.device] },
    uploader: { outputs: [{ url: receiver.url }, ...others], spool: { syncEvery } },
    history,
  };
  const first = await rig.startGateway(config);
  await first.stop();
  const emptyBytes = rig.folderBytes(join(first.cwd, 'data'));
  const gateway = await rig.startGateway(config, first.cwd);
  await rig.sleep(SETTLE_MS);

  const sightings = rig.sightingsOf(readsASecond * (WARM_UP_SECONDS + SECONDS));
  const readFor = (seconds) => rig.atRate(readsASecond, seconds, (due) => reader.see(sightings.splice(0, due)));
  const warmUp = await readFor(WARM_UP_SECONDS);
  const before = written(gateway.pid);
  const measured = await readFor(SECONDS);
  const during = written(gateway.pid) - before;
  await rig.sleep(SETTLE_MS + 3 * syncEvery);
  const after = written(gateway.pid);
  await rig.sleep(SETTLE_MS);
  const idle = written(gateway.pid) - after;
  await gateway.stop();
  await reader.close();
  return {
    written: during / measured,
    idle,
    space: (rig.folderBytes(join(first.cwd, 'data')) - emptyBytes) / (warmUp + measured),
  };
}

module.exports = async function disk(report) {
  const [slow, fast, slowOutage, fastOutage, kept, sparing, keptSparing, filed, filedSparing] = await Promise.all([
    measure(10, 204),
    measure(1000, 204),
    measure(10, 503),
    measure(1000, 503),
    measure(10, 204, { history: HISTORY }),
    measure(10, 204, { syncEvery: 5000 }),
    measure(10, 204, { syncEvery: 5000, history: HISTORY }),
    measure(10, 204, { others: [FILE] }),
    measure(10, 204, { syncEvery: 5000, others: [FILE] }),
  ]);
  report('bytes written a read, at 10 a second', slow.written, { atMost: 7000 });
  report('  with each read in the history too', kept.written, { atMost: 7000 });
  report('  with a file output too', filed.written);
  report('  in an outage', slowOutage.written);
  report('  with syncEvery 5s', sparing.written, { atMost: 500 });
  report('  with that and the history', keptSparing.written, { atMost: 500 });
  report('  with that and a file output', filedSparing.written);
  report('bytes written a read, at 1,000 a second', fast.written);
  report('bytes written when idle', slow.idle + fast.idle + slowOutage.idle + fastOutage.idle, { atMost: 0 });
  report('bytes on disk a spooled read, at 10 a second', slowOutage.space, { under: 40 });
  report('bytes on disk a spooled read, at 1,000 a second', fastOutage.space, { under: 40 });
};
