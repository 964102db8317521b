// Hands a guest over to this computer's systemd, with a journal and no other unit of a distribution.
const { SHELL } = require('./image.js');

const UNITS = '/etc/systemd/system';
const EARLY = '[Unit]\nDefaultDependencies=no\n';

/** For `buildGuest`. */
const SYSTEMD = {
  programs: ['/lib/systemd/systemd', '/lib/systemd/systemd-journald', 'systemctl', 'journalctl', 'env', '/bin/kill'],
  files: {
    '/etc/os-release': 'ID=guest\n',
    '/etc/machine-id': `${'1'.repeat(32)}\n`,
    [`${UNITS}/sysinit.target`]: EARLY,
    [`${UNITS}/basic.target`]: EARLY,
    [`${UNITS}/default.target`]: `${EARLY}Wants=shell.service systemd-journald.service\n`,
    [`${UNITS}/systemd-journald.socket`]: `${EARLY}[Socket]
ListenStream=/run/systemd/journal/stdout
ListenDatagram=/run/systemd/journal/socket
PassCredentials=yes
`,
    [`${UNITS}/systemd-journald.service`]: `${EARLY}Requires=systemd-journald.socket
After=systemd-journald.socket
[Service]
Type=notify
ExecStart=/lib/systemd/systemd-journald
StandardOutput=null
`,
    '/shell': `export PATH=/usr/bin:/busybox SYSTEMD_COLORS=0 SYSTEMD_PAGER=\n${SHELL}`,
    [`${UNITS}/shell.service`]: `${EARLY}After=systemd-journald.service
[Service]
ExecStart=/bin/sh /shell
StandardInput=tty
TTYPath=/dev/ttyS0
`,
  },
};

/** Resolves to its version. A sandbox cannot be made from the kernel's first root, so the guest moves to another. */
async function startSystemd(guest) {
  await guest.run('mkdir -p /var/tmp /run /new && chmod 755 / && mount --bind / /new && cd /new && mount --move . /');
  await guest.replaceShell('chroot . /lib/systemd/systemd --show-status=no');
  return guest.run('systemctl --version | head -1');
}

module.exports = { SYSTEMD, startSystemd };
