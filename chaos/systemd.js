// `npm run systemd`: deploy/rfid-gateway.service as it is, under this computer's systemd, in a guest.
const assert = require('node:assert/strict');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { seededRandom } = require('../dist/readers/simulation/random.js');
const { Card } = require('../rig/guest/card.js');
const { buildGuest } = require('../rig/guest/image.js');
const { DISK_MODULES, bootGuest, makeDisk } = require('../rig/guest/machine.js');
const { SYSTEMD, startSystemd } = require('../rig/guest/systemd.js');
const rig = require('../rig/index.js');
const { findViolations } = require('./power/checks.js');
const { startsLogOver } = require('./power/moments.js');
const { remainsOn } = require('./power/remains.js');
const { JOIN_NETWORK, NETWORK_MODULES, Site, configFor } = require('./power/site.js');

const UNIT = 'rfid-gateway';
const CONFIG = `/etc/${UNIT}/config.json`;
const POLL_MS = 2000;

function filesOfSite() {
  const config = configFor(`/var/lib/${UNIT}`);
  const [device] = config.listener.devices;
  const environment = `TOKEN=${device.token}\n`;
  device.token = '${TOKEN}';
  return {
    [`/etc/systemd/system/${UNIT}.service`]: readFileSync(join(rig.ROOT, 'deploy', `${UNIT}.service`), 'utf8'),
    [`/etc/${UNIT}/environment`]: environment,
    [CONFIG]: JSON.stringify(config),
    '/etc/passwd': `root:x:0:0::/:/bin/sh\n${UNIT}:x:999:999::/:/bin/false\n`,
    '/etc/group': `root:x:0:\ndialout:x:20:\ninput:x:104:\n${UNIT}:x:999:\n`,
  };
}

function stepsFor({ run }, site, card) {
  const show = (property) => run(`systemctl show --value --property ${property} ${UNIT}`);
  const untilTakingReads = () => {
    const posts = site.acknowledgedPosts + 20;
    return rig.until(() => site.acknowledgedPosts >= posts, 100);
  };
  return {
    async 'it starts, and takes reads with the token from its environment file'() {
      await run(`systemctl start ${UNIT}`);
      site.startLoad();
      await untilTakingReads();
    },
    async 'it runs in its sandbox'() {
      const pid = await show('MainPID');
      const status = await run(`cat /proc/${pid}/status`);
      for (const line of [/^Uid:\s999/m, /^CapBnd:\s0+$/m, /^NoNewPrivs:\s1/m, /^Seccomp:\s2/m])
        assert.match(status, line);
      assert.match(await run(`cat /proc/${pid}/mounts`), /^\S+ \/ \S+ ro,/m);
    },
    async 'its checkpoint thread starts the log over'() {
      let hasStartedOver = false;
      card.on('request', (data) => {
        hasStartedOver ||= startsLogOver(data);
      });
      await rig.until(() => hasStartedOver, 100);
    },
    async 'a reload applies a new config in the same process'() {
      const pid = await show('MainPID');
      await run(`sed -i s/door/dock/ ${CONFIG} && systemctl reload ${UNIT}`);
      await rig.until(() => site.received.at(-1)?.reader === 'dock', 100);
      assert.equal(await show('MainPID'), pid);
    },
    async 'it is started again after kill -9'() {
      await run(`kill -9 ${await show('MainPID')}`);
      await rig.until(async () => (await show('NRestarts')) === '1', POLL_MS);
      await untilTakingReads();
    },
    async 'the endpoint and history get every acknowledged read'() {
      await site.stopLoad();
      await rig.until(() => findViolations(site, remainsOn(card.bytes, UNIT), []).length === 0, POLL_MS);
    },
    async 'it stops with 0, and leaves no process'() {
      await run(`systemctl stop ${UNIT}`);
      assert.deepEqual([await show('Result'), await show('ExecMainStatus')], ['success', '0']);
      await run('! pidof node');
    },
  };
}

async function main() {
  const site = await new Site(seededRandom(1)).start();
  const card = new Card(readFileSync(makeDisk()), seededRandom(2));
  const image = buildGuest({
    modules: [...DISK_MODULES, ...NETWORK_MODULES],
    programs: SYSTEMD.programs,
    files: { ...SYSTEMD.files, ...filesOfSite() },
  });
  const guest = await bootGuest(image, { card: await card.listen(), network: site.network, isClockPaced: true });
  console.log(await startSystemd(guest));
  await guest.run(`${JOIN_NETWORK} && mkdir -p /var/lib && mount -t ext4 /dev/vda /var/lib`);
  try {
    for (const [name, step] of Object.entries(stepsFor(guest, site, card))) {
      await step();
      console.log(`ok: ${name}`);
    }
  } finally {
    console.log(await guest.run(`journalctl --no-pager --output cat --unit ${UNIT}`));
  }
  console.log(`${site.acknowledged.length} reads were acknowledged`);
  process.exit(0);
}

main();
