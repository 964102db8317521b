// From the moment a reader has a listed tag to the moment its output is high, with no output reachable.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const rig = require('../rig/index.js');

const BADGE = { epc: 'AAAA0000000000000000BBBB', antenna: 1, rssi: -50 };
const WARM_UP = 20;
const PULSES = 200;
const GIVE_UP_MS = 2000;

async function measure(family, options, readsASecond) {
  const cwd = rig.scratchFolder();
  writeFileSync(join(cwd, 'items.csv'), `epc,team\n${BADGE.epc},ops\n`);
  const reader = await rig.startReader(family);
  const config = {
    listener: { devices: [{ id: 'door', ...options, ...reader.device }], items: 'items.csv' },
    rules: [{ when: { type: 'read', 'item.team': 'ops' }, then: { gpo: 'door:1', for: '30ms' } }],
    uploader: { outputs: [{ url: `http://${rig.HOST}:${await rig.freePort()}/` }] },
  };
  const gateway = await rig.startGateway(config, cwd);
  const others = rig.sightingsOf(readsASecond / 100);
  const traffic = setInterval(() => others.length > 0 && reader.see(others), 10);
  let raisedAt;
  reader.outputs.onChange = (_port, high) => {
    if (high) raisedAt = performance.now();
  };

  const delays = [];
  await rig.sleep(1000);
  while (delays.length < WARM_UP + PULSES) {
    await rig.until(() => reader.isReading);
    const shownAt = performance.now();
    reader.see([BADGE]);
    const hasPulsed = () => raisedAt > shownAt && !reader.outputs.isHigh(1);
    await rig.until(() => hasPulsed() || performance.now() - shownAt > GIVE_UP_MS);
    delays.push(hasPulsed() ? raisedAt - shownAt : GIVE_UP_MS);
    await rig.sleep(20);
  }
  clearInterval(traffic);
  await gateway.stop();
  await reader.close();
  return { p99: rig.percentile(delays.slice(WARM_UP), 0.99) };
}

module.exports = async function rules(report) {
  const cases = [
    ['llrp', {}, 0],
    ['llrp', {}, 20_000],
    ['tmr', { region: 'EU3' }, 100],
  ];
  for (const [family, options, rate] of cases) {
    const { p99 } = await rig.medians(() => measure(family, options, rate));
    report(`${family}: p99 from read to output, among ${rate} reads a second, ms`, p99, { under: 50 });
  }
};
