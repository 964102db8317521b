// What reads from an LLRP reader cost the disk: the bytes that the kernel is given to write, and the space in an outage.
const { join } = require('node:path');
const rig = require('../rig/index.js');

/** Long enough for the file's growth by whole pages to matter little at 10 reads a second. */
const SECONDS = 120;
const SETTLE_MS = 2000;
const written = (pid) => rig.procFigure(pid, 'io', 'write_bytes');

async function measure(readsASecond, status) {
  const [reader, receiver] = [await rig.startReader(), Object.assign(await rig.startReceiver(), { status })];
  const config = { listener: { devices: [reader.device] }, uploader: { outputs: [{ url: receiver.url }] } };
  const first = await rig.startGateway(config);
  await first.stop();
  const emptyBytes = rig.folderBytes(join(first.cwd, 'data'));
  const gateway = await rig.startGateway(config, first.cwd);
  await rig.sleep(SETTLE_MS);

  const before = written(gateway.pid);
  const sightings = rig.sightingsOf(readsASecond * SECONDS);
  const total = await rig.atRate(readsASecond, SECONDS, (due) => reader.see(sightings.splice(0, due)));
  await rig.sleep(SETTLE_MS);
  const after = written(gateway.pid);
  await rig.sleep(SETTLE_MS);
  const idle = written(gateway.pid) - after;
  await gateway.stop();
  await reader.close();
  return {
    written: (after - before) / total,
    idle,
    space: (rig.folderBytes(join(first.cwd, 'data')) - emptyBytes) / total,
  };
}

module.exports = async function disk(report) {
  const [slow, fast, slowOutage, fastOutage] = await Promise.all([
    measure(10, 204),
    measure(1000, 204),
    measure(10, 503),
    measure(1000, 503),
  ]);
  report('bytes written a read, at 10 a second', slow.written);
  report('bytes written a read, at 1,000 a second', fast.written);
  report('bytes written when idle', slow.idle + fast.idle + slowOutage.idle + fastOutage.idle, { atMost: 0 });
  report('bytes on disk a spooled read, at 10 a second', slowOutage.space, { under: 40 });
  report('bytes on disk a spooled read, at 1,000 a second', fastOutage.space, { under: 40 });
};
