// One LLRP reader and one HTTP output, with nothing to do after the first read.
const rig = require('../rig/index.js');

/** Until then V8 is still tidying up after the start, and the driver is asking whether the last tag has really gone. */
const SETTLE_MS = 20_000;
/** Long enough that one late burst of that tidying does not set the figure. */
const IDLE_MS = 60_000;

module.exports = async function idle(report) {
  const figures = await rig.medians(async () => {
    const [reader, receiver] = [await rig.startReader(), await rig.startReceiver()];
    const config = { listener: { devices: [reader.device] }, uploader: { outputs: [{ url: receiver.url }] } };
    const node = rig.copyOfNode();
    const sightings = rig.sightingsOf(1);
    const tag = setInterval(() => reader.see(sightings), 5);
    const spawnedAt = performance.now();
    const starting = rig.startGateway(config, rig.scratchFolder(), node);
    await rig.until(() => receiver.count > 0);
    const firstReadMs = performance.now() - spawnedAt;
    clearInterval(tag);
    const { pid, stop } = await starting;

    await rig.sleep(SETTLE_MS);
    const cpuBefore = rig.treeCpuMs(pid);
    await rig.sleep(IDLE_MS);
    const result = { firstReadMs, cpu: (100 * (rig.treeCpuMs(pid) - cpuBefore)) / IDLE_MS, pssMb: rig.treePssMb(pid) };
    await stop();
    await reader.close();
    return result;
  }, 1);
  report('both processes, PSS in MB', figures.pssMb, { under: 90 });
  report('% of a core', figures.cpu, { under: 1 });
  report('from the start to the first read at the endpoint, ms', figures.firstReadMs, { under: 1000 });
};
