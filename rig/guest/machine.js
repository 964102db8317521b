// Boots a guest in QEMU, with no network and no need of KVM.
const { execFileSync } = require('node:child_process');
const { connect } = require('node:net');
const { join } = require('node:path');
const { scratchFolder } = require('../folders.js');
const { startProgram } = require('../processes.js');
const { until } = require('../wait.js');
const { BOOTED } = require('./image.js');

const POLL_MS = 20;
/** For a guest with a disk. ext4 asks for its checksum by name, and so does not list it as needed. */
const DISK_MODULES = ['virtio_pci', 'virtio_blk', 'crc32c_generic', 'ext4'];

/** An empty ext4 disk, which outlasts the guests that use it. */
function makeDisk(size = '256M') {
  const file = join(scratchFolder(), 'disk');
  execFileSync('/sbin/mkfs.ext4', ['-q', '-F', file, size]);
  return file;
}

/** `devices` are QEMU's, such as "usb-kbd". A `disk` is mounted on /disk. */
async function bootGuest({ kernel, initrd }, { devices = [], disk } = {}) {
  const monitorPath = join(scratchFolder(), 'monitor');
  const words = [
    ...['-m', '1536', '-nodefaults', '-no-reboot', '-display', 'none', '-vga', 'std', '-nic', 'none'],
    ...['-kernel', kernel, '-initrd', initrd, '-append', 'console=ttyS0 loglevel=1 panic=-1'],
    ...['-serial', 'stdio', '-monitor', `unix:${monitorPath},server,nowait`],
    ...devices.flatMap((device) => ['-device', device]),
    ...(disk ? ['-drive', `file=${disk},format=raw,if=virtio`] : []),
  ];
  const qemu = startProgram('qemu-system-x86_64', words, { stdio: ['pipe', 'pipe', 'inherit'] });
  let printed = '';
  qemu.child.stdout.setEncoding('utf8').on('data', (text) => {
    printed += text.replaceAll('\r', '');
  });

  /** Resolves to the match, and forgets all that was printed. */
  async function hear(pattern) {
    await until(() => pattern.test(printed) || qemu.child.exitCode !== null, POLL_MS);
    const match = pattern.exec(printed);
    if (!match) throw new Error(`QEMU has ended, or qemu-system-x86 is not installed:\n${printed}`);
    printed = '';
    return match;
  }

  /** Runs one line in the guest's shell, and resolves to what it printed. */
  async function run(command) {
    qemu.child.stdin.write(`${command}\n`);
    const [, output, status] = await hear(/^(.*)<exit (\d+)>\n/s);
    if (status !== '0') throw new Error(`"${command}" failed in the guest:\n${output}`);
    return output.trim();
  }

  await hear(new RegExp(`${BOOTED}\n`));
  if (disk) await run('mkdir /disk && mount -t ext4 /dev/vda /disk');
  const monitor = connect(monitorPath).on('error', () => {});
  monitor.resume();
  return {
    run,
    /** Gives QEMU's monitor a command, such as "sendkey ret". */
    tell: (command) => monitor.write(`${command}\n`),
    /** What the guest's kernel had not yet handed to its disk is lost. */
    cutPower: () => qemu.stop('SIGKILL'),
  };
}

module.exports = { DISK_MODULES, bootGuest, makeDisk };
