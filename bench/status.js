// Throughput with no status server, and with one that is asked all that an open page and Prometheus would ask.
// The browser itself is left out: it runs on the installer's laptop, and not on the gateway's cores.
const { get } = require('node:http');
const rig = require('../rig/index.js');

const TOTAL = 1_200_000;
/** The difference is small beside the noise, so it takes more runs than the others. */
const PAIRS = 3 * rig.RUNS;

function watch(url) {
  const ask = (path) => get(url + path, (response) => response.on('error', () => {}).resume()).on('error', () => {});
  const poll = () => ['/api/status', '/api/activity', '/api/tags?limit=50', '/metrics'].map(ask);
  for (const path of ['/api/events', '/api/events?epc=3074257BF7194E4000000001']) ask(path);
  poll();
  return setInterval(poll, 1000);
}

async function measure(devices, listen) {
  const receiver = await rig.startReceiver();
  const gateway = await rig.startGateway({
    listener: { devices },
    uploader: { outputs: [{ url: receiver.url }] },
    status: listen && { listen },
  });
  const polling = listen && watch(`http://${listen}`);
  await rig.sleep(300);
  const startedAt = rig.openFloodgates(gateway.pid);
  await rig.until(() => receiver.count >= TOTAL);
  clearInterval(polling);
  await gateway.stop();
  return rig.perSecond(TOTAL, startedAt, receiver.doneAt);
}

module.exports = async function status(report) {
  const devices = rig.floodDevices(3, TOTAL / 3);
  const { share } = await rig.medians(async () => {
    const without = await measure(devices, undefined);
    return { share: (await measure(devices, `${rig.HOST}:${await rig.freePort()}`)) / without };
  }, PAIRS);
  report('throughput lost to an open page and scraping, %', 100 * (1 - share), { under: 10 });
};
