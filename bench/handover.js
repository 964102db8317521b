// How long readers that cannot hold their reads go unheard in a deploy: the longest run of tags that never arrived.
const rig = require('../rig/index.js');

const FAMILIES = ['llrp', 'tmr', 'm100', 'rdm6300', 'line', 'impinj'];
const DEPLOYS = 3;

module.exports = async function handover(report) {
  const readers = await Promise.all(FAMILIES.map((name) => rig.startReader(name)));
  const heard = Object.fromEntries(FAMILIES.map((name) => [name, []]));
  const receiver = await rig.startReceiver((events) => {
    for (const { reader, epc } of events) if (epc) heard[reader].push(Number.parseInt(epc, 16));
  });
  const devices = readers.map(({ device }, index) => ({ id: FAMILIES[index], ...device }));
  const config = { listener: { devices }, uploader: { outputs: [{ url: receiver.url }] } };
  let gateway = await rig.startGateway(config);
  // Each tag's number is the millisecond in which it was there.
  const tags = setInterval(() => {
    const epc = Math.round(performance.now()).toString(16).padStart(24, '0');
    for (const reader of readers) reader.see([{ epc, antenna: 1, rssi: -50 }]);
  }, 5);

  for (let deploy = 0; deploy < DEPLOYS; deploy++) {
    await rig.sleep(1500);
    const old = gateway;
    gateway = await rig.startGateway(config, old.cwd);
    await old.stop();
  }
  await rig.sleep(2000);
  clearInterval(tags);
  await gateway.stop();
  await Promise.all(readers.map((reader) => reader.close()));
  for (const [name, times] of Object.entries(heard)) {
    const gaps = [...times.slice(1).map((time, index) => time - times[index])];
    report(`${name}: longest gap in ${DEPLOYS} deploys, ms`, gaps.length > 0 ? Math.max(...gaps) : Number.NaN, {
      under: 1000,
    });
  }
};
