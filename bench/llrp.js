// From an LLRP simulator, through the driver and the spool, to an acknowledging HTTP endpoint.
const rig = require('../rig/index.js');

const TOTAL = 500_000;

module.exports = async function llrp(report) {
  const sightings = rig.sightingsOf(TOTAL);
  const { rate } = await rig.medians(async () => {
    const [reader, receiver] = [await rig.startReader(), await rig.startReceiver()];
    const gateway = await rig.startGateway({
      listener: { devices: [reader.device] },
      uploader: { outputs: [{ url: receiver.url }] },
    });
    // The simulator encodes them all before it sends any, so the clock starts when its first bytes go out.
    reader.see(sightings);
    const startedAt = performance.now();
    await rig.until(() => receiver.count >= TOTAL);
    await gateway.stop();
    await reader.close();
    return { rate: rig.perSecond(TOTAL, startedAt, receiver.doneAt) };
  });
  report('simulator to HTTP, reads a second', rate, { atLeast: 150_000 });
};
