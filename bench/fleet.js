// 64 LLRP readers at 1,000 reads a second each, with a process each and with one for all.
const rig = require('../rig/index.js');

const READERS = 64;
const RATE = 1000;
const SECONDS = 15;
const LAST_READS_MS = 15_000;

async function measure(process) {
  const readers = await Promise.all(Array.from({ length: READERS }, () => rig.startReader()));
  const receiver = await rig.startReceiver();
  const devices = readers.map(({ device }) => ({ ...device, process }));
  const config = { listener: { devices }, uploader: { outputs: [{ url: receiver.url }] } };
  const gateway = await rig.startGateway(config, rig.scratchFolder(), rig.copyOfNode());
  await rig.until(() => readers.every((reader) => reader.isReading), 50);

  const sightings = rig.sightingsOf(RATE * SECONDS);
  const show = (due) => {
    const some = sightings.splice(0, due);
    for (const reader of readers) reader.see(some);
  };
  const total = READERS * (await rig.atRate(RATE, SECONDS, show, 50));
  const endedAt = performance.now();
  await rig.until(() => receiver.count >= total || performance.now() - endedAt > LAST_READS_MS);
  const result = {
    lost: total - receiver.count,
    behindMs: receiver.doneAt - endedAt,
    pssMb: rig.treePssMb(gateway.pid),
  };
  await gateway.stop();
  await Promise.all(readers.map((reader) => reader.close()));
  return result;
}

module.exports = async function fleet(report) {
  for (const [label, process, mostMb] of [
    ['a process each', undefined, 1000],
    ['one process', 'all', 250],
  ]) {
    const { lost, behindMs, pssMb } = await measure(process);
    report(`${label}: reads lost`, lost, { atMost: 0 });
    report(`${label}: the last read arrived after, ms`, Math.max(0, behindMs));
    report(`${label}: PSS in all, MB`, pssMb, { under: mostMb });
  }
};
