// The keyboard driver on a real kernel, with an emulated USB keyboard as its reader. It takes some minutes.
//   sudo apt-get install qemu-system-x86 busybox-static cpio; npm run build; node rig/keyboard-kernel.js
const assert = require('node:assert/strict');
const { buildGuest } = require('./guest/image.js');
const { bootGuest } = require('./guest/machine.js');
const { sleep, until } = require('./wait.js');

const READER = 'usb-kbd,id=reader';
const LINK = '/dev/input/by-id/usb-reader-event-kbd';
const CONFIG = {
  listener: { devices: [{ id: 'desk', path: `keyboard://${LINK}` }] },
  uploader: { outputs: [{ type: 'file', path: '/tmp/events.jsonl', types: ['read', 'gap'] }] },
};
const KEY_MS = 60;
const EPC = 'E2801191A50300650518E799';

/** What the checks do to the guest, and see of it. */
function deskIn({ run, tell }) {
  const textOf = (file) => run(`cat ${file} 2>/dev/null || true`);
  const events = async () =>
    (await textOf('/tmp/events.jsonl')).match(/^\{.*\}$/gm)?.map((line) => JSON.parse(line)) ?? [];
  const ofType = async (type) => (await events()).filter((event) => event.type === type);
  const desk = {
    ofType,
    log: () => textOf('/tmp/log'),
    leaked: () => textOf('/tmp/console'),
    epcs: async () => (await ofType('read')).map(({ epc }) => epc),
    untilUp: (times) => until(async () => (await desk.log()).match(/the reader is up/g)?.length >= times, 500),
    untilRead: (epc) => until(async () => (await desk.epcs()).includes(epc), 500),
    driver: () => run('pgrep -f readers/host.js'),
    async type(id) {
      for (const key of [...id.toLowerCase(), 'ret']) {
        tell(`sendkey ${key} ${KEY_MS / 3}`);
        await sleep(KEY_MS);
      }
      await sleep(1000);
    },
    /** Does what udev would. */
    async link() {
      const findNode = () =>
        run(`grep -A4 'QEMU USB Keyboard' /proc/bus/input/devices | grep -o 'event[0-9]*' || true`);
      await until(findNode, 500);
      await run(`mkdir -p /dev/input/by-id && ln -sf ../${await findNode()} ${LINK}`);
    },
  };
  return desk;
}

async function main() {
  const image = buildGuest({
    modules: ['xhci-pci', 'hid-generic', 'usbhid', 'evdev'],
    programs: ['cat', 'perl', 'pgrep'],
  });
  const guest = await bootGuest(image, { devices: ['qemu-xhci', READER] });
  const { run, tell } = guest;
  const desk = deskIn(guest);
  const check = async (what, steps) => {
    await steps().catch(async (error) => {
      console.error(await desk.log());
      throw error;
    });
    console.log(`ok: ${what}`);
  };
  await desk.link();

  await check(`with no gateway, Linux ${await run('uname -r')} types an id into the console`, async () => {
    await run('cat /dev/tty1 > /tmp/console &');
    await sleep(1000);
    await desk.type('1111');
    assert.equal(await desk.leaked(), '1111');
  });

  await check('discover lists the reader by its stable name, and not the built-in keyboard', async () => {
    assert.deepEqual((await run('rfid-gateway discover')).match(/keyboard:[^"]*/g), [`keyboard://${LINK}`]);
  });

  await check('the gateway reads an id', async () => {
    await run(`cd /tmp && echo '${JSON.stringify(CONFIG)}' > config.json`);
    await run('rfid-gateway run > /tmp/log 2>&1 &');
    await desk.untilUp(1);
    await desk.type('0001234567');
    await desk.untilRead('0001234567');
  });

  await check('a second program is told that the reader is taken', async () => {
    assert.match(await run(`rfid-gateway scan keyboard://${LINK} --seconds 20 2>&1 || true`), /has grabbed/);
  });

  await check('no key is lost while the driver is frozen', async () => {
    await run(`kill -STOP ${await desk.driver()}`);
    await desk.type(EPC);
    await run(`kill -CONT ${await desk.driver()}`);
    await desk.untilRead(EPC);
  });

  await check("an overflow of the kernel's queue gives a gap", async () => {
    const copier = await run(`pgrep -P ${await desk.driver()}`);
    await run(`kill -STOP ${copier}`);
    await desk.type(EPC);
    await run(`kill -CONT ${copier}`);
    await until(async () => (await desk.ofType('gap')).some(({ reason }) => /kernel dropped/.test(reason)), 500);
  });

  await check('it reads again after a replug', async () => {
    tell('device_del reader');
    await until(async () => /is gone/.test(await desk.log()), 500);
    tell(`device_add ${READER}`);
    await desk.link();
    await desk.untilUp(2);
    await desk.type('2222');
    await desk.untilRead('2222');
  });

  await check('it reads again after its driver is killed', async () => {
    await run(`kill -KILL ${await desk.driver()}`);
    await desk.untilUp(3);
    await desk.type('3333');
    await desk.untilRead('3333');
  });

  await check('so far no id has reached the console, and no part of one became a read', async () => {
    assert.equal(await desk.leaked(), '1111');
    assert.deepEqual(await desk.epcs(), ['0001234567', EPC, '2222', '3333']);
  });

  await check('with no perl it warns, and reads on with no grab', async () => {
    await run(`rm /usr/bin/perl && kill -KILL ${await desk.driver()}`);
    await desk.untilUp(4);
    await desk.type('4444');
    await desk.untilRead('4444');
    assert.match(await desk.log(), /cannot grab .* needs perl/);
    assert.equal(await desk.leaked(), '1111\n4444');
  });
}

main().then(() => process.exit(0));
