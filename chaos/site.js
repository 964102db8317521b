// The world around the gateway: three readers under load, HTTP and MQTT behind links, and a small disk.
const { execFileSync, spawnSync } = require('node:child_process');
const { renameSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { connectAsync } = require('mqtt');
const rig = require('../rig/index.js');

const TYPES = ['read', 'arrived', 'moved', 'departed', 'gap', 'reader'];
const SHELF_TAGS = 30;
const MODELS = { llrp: 'impinj' };

/** The first digit says what a tag is: A passes once, B lives on a shelf, and F is the last, fresh read. */
const epcOf = (kind, number) => kind + number.toString(16).toUpperCase().padStart(23, '0');

function replaceFile(file, text) {
  writeFileSync(`${file}.new`, text);
  renameSync(`${file}.new`, file);
}

/** A real file system of 24 MB, where this user may mount one. */
function smallDisk() {
  const path = rig.scratchFolder();
  const isSmall = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=24m', 'tmpfs', path]).status === 0;
  if (isSmall) process.prependListener('exit', () => execFileSync('umount', ['--lazy', path]));
  return { path, isSmall };
}

async function startReaders(random) {
  const readers = {};
  for (const name of ['llrp', 'tmr', 'webhook']) readers[name] = await rig.startReader(name, MODELS[name]);
  const posted = [];
  let count = 0;
  let shelf = [];
  const sighting = (epc) => ({ epc, antenna: 1, rssi: -50 });
  const load = setInterval(() => {
    if (random() < 0.03)
      shelf = Array.from({ length: SHELF_TAGS }, (_, tag) => epcOf('B', tag)).filter(() => random() < 0.2);
    readers.llrp.see([epcOf('A', ++count), ...shelf.filter(() => random() < 0.2)].map(sighting));
    if (random() < 0.3) readers.tmr.see([sighting(epcOf('A', ++count))]);
    if (random() < 0.3) readers.webhook.see([sighting(posted[posted.push(epcOf('A', ++count)) - 1])]);
  }, 20);
  return {
    readers,
    stopLoad: () => clearInterval(load),
    acknowledged: () => posted.slice(0, readers.webhook.delivered),
    isKnown: (epc) => /^[BF]/.test(epc) || (epc.startsWith('A') && Number.parseInt(epc.slice(1), 16) <= count),
  };
}

async function startSite(random, mayDrop) {
  const outputs = { http: [], mqtt: [] };
  const receiver = await rig.startReceiver((events) => outputs.http.push(...events));
  const broker = await rig.startMosquitto();
  const subscriber = await connectAsync(`mqtt://${rig.HOST}:${broker.port}`);
  subscriber.on('message', (_topic, payload) => outputs.mqtt.push(JSON.parse(payload)));
  await subscriber.subscribeAsync('events');
  const links = {
    http: await rig.startLink(Number(new URL(receiver.url).port)),
    mqtt: await rig.startLink(broker.port),
  };
  const field = await startReaders(random);
  const [cwd, disk] = [rig.scratchFolder(), smallDisk()];

  const devices = Object.entries(field.readers).map(([id, { device }]) => ({ id, ...device }));
  /** Each edition differs in one reader, one stage and one output. */
  const writeConfig = (edition) => {
    const common = { types: TYPES, timeout: '1s' };
    const config = {
      dataDir: disk.path,
      listener: {
        devices: devices.map((device, index) =>
          index === edition % 3 ? { ...device, filter: { minRssi: -99 } } : device,
        ),
        presence: { departAfter: 300 + (edition % 2), keepReads: true },
      },
      uploader: {
        outputs: [
          {
            id: 'http',
            url: `http://${rig.HOST}:${links.http.port}/`,
            batch: { maxEvents: 500 + (edition % 2) },
            ...common,
          },
          { id: 'mqtt', url: `mqtt://${rig.HOST}:${links.mqtt.port}`, topic: 'events', ...common },
        ],
        spool: mayDrop ? { maxSize: '64KB', whenFull: 'dropOldest' } : {},
      },
    };
    replaceFile(join(cwd, 'config.json'), JSON.stringify(config));
  };
  const setClock = (offsetMs) => replaceFile(join(cwd, 'clock'), String(offsetMs));
  writeConfig(0);
  setClock(0);
  return { ...field, cwd, disk, outputs, receiver, links, writeConfig, setClock };
}

module.exports = { startSite, epcOf };
