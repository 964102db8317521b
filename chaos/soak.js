// `npm run soak -- [MINUTES]`: ever-new tags through dedupe and presence to HTTP and MQTT, with the status server polled.
const { readdirSync } = require('node:fs');
const { join } = require('node:path');
const rig = require('../rig/index.js');
const { exampleEpc } = require('../dist/readers/simulation/population.js');

const SAMPLES = 180;
/** The last third may be this much above the middle one. The first is for warming up. */
const ALLOWED_GROWTH = 1.1;

async function main(minutes) {
  const reader = await rig.startReader('llrp', 'impinj');
  const [receiver, broker, listen] = [
    await rig.startReceiver(),
    await rig.startMosquitto(),
    `${rig.HOST}:${await rig.freePort()}`,
  ];
  const gateway = await rig.startGateway({
    listener: { devices: [reader.device], dedupe: '1s', presence: { departAfter: '5s', keepReads: true } },
    uploader: { outputs: [{ url: receiver.url }, { url: `mqtt://${rig.HOST}:${broker.port}`, format: 'array' }] },
    status: { listen },
  });
  let tags = 0;
  // Each tag is read five times, and never again.
  setInterval(() => {
    tags += 10;
    reader.see(Array.from({ length: 50 }, (_, back) => ({ epc: exampleEpc(tags + 50 - back), antenna: 1, rssi: -50 })));
  }, 50);
  // An outage of the endpoint now and then, so that retries and the giving back of space are soaked too.
  setInterval(
    () => Object.assign(receiver, { status: Math.floor(performance.now() / 5000) % 12 === 1 ? 503 : 204 }),
    500,
  );

  const samples = [];
  while (samples.length < SAMPLES) {
    await rig.sleep((minutes * 60_000) / SAMPLES);
    for (const path of ['metrics', 'api/tags']) await (await fetch(`http://${listen}/${path}`)).text();
    const pids = [gateway.pid, ...rig.childrenOf(gateway.pid)];
    samples.push({
      'memory, MB': pids.reduce((sum, pid) => sum + (rig.procFigure(pid, 'status', 'VmRSS') * 1024) / 1e6, 0),
      descriptors: pids.reduce((sum, pid) => sum + readdirSync(`/proc/${pid}/fd`).length, 0),
      'disk, MB': rig.folderBytes(join(gateway.cwd, 'data')) / 1e6,
    });
  }

  console.log(
    `${minutes} minutes, ${tags} tags, ${receiver.count} events at the HTTP endpoint. Medians of each third:`,
  );
  const verdicts = Object.keys(samples[0]).map((name) => {
    const thirds = [0, 1, 2].map((third) => samples.slice((third * SAMPLES) / 3, ((third + 1) * SAMPLES) / 3));
    const medians = thirds.map((part) =>
      rig.percentile(
        part.map((sample) => sample[name]),
        0.5,
      ),
    );
    const isLevel = medians[2] <= ALLOWED_GROWTH * medians[1];
    console.log(`  ${name}: ${medians.map((value) => value.toFixed(1)).join(', ')}: ${isLevel ? 'level' : 'GROWING'}`);
    return isLevel;
  });
  await gateway.stop();
  process.exit(verdicts.every(Boolean) ? 0 : 1);
}

main(Number(process.argv[2] ?? 30));
