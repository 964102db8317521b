// Modules to HTTP with a `map` that makes an object of four fields, beside the same with none.
const rig = require('../rig/index.js');

const TOTAL = 150_000;
const MAP = '{"key": id, "epc": epc, "place": reader & ":" & antenna, "strong": rssi > -60}';

async function measure(devices, map) {
  const receiver = await rig.startReceiver();
  const outputs = [{ url: receiver.url, map }];
  const gateway = await rig.startGateway({ listener: { devices }, uploader: { outputs } });
  const startedAt = rig.openFloodgates(gateway.pid);
  await rig.until(() => receiver.count >= TOTAL);
  const result = { rate: rig.perSecond(TOTAL, startedAt, receiver.doneAt), pssMb: rig.treePssMb(gateway.pid) };
  await gateway.stop();
  return result;
}

module.exports = async function map(report) {
  const devices = rig.floodDevices(1, TOTAL);
  const figures = await rig.medians(async () => {
    const plain = await measure(devices, undefined);
    const { rate, pssMb } = await measure(devices, MAP);
    return { rate, plain: plain.rate, ratio: rate / plain.rate, addedMb: pssMb - plain.pssMb };
  });
  report('with a map, reads a second', figures.rate);
  report('without, reads a second', figures.plain);
  report('ratio', figures.ratio);
  report('memory that it adds, MB PSS', figures.addedMb);
};
