// Debian's kernel, unpacked beside the project and not installed.
const { execFileSync } = require('node:child_process');
const { existsSync, readdirSync, readFileSync, renameSync } = require('node:fs');
const { basename, join } = require('node:path');
const { ROOT, scratchFolder } = require('../folders.js');

const UNPACKED = join(ROOT, 'data', 'guest-kernel');

function download() {
  const cwd = scratchFolder();
  const [name] = /linux-image-\d\S+/.exec(execFileSync('apt-cache', ['depends', 'linux-image-amd64']).toString());
  execFileSync('apt-get', ['download', name], { cwd, stdio: ['ignore', 2, 2] });
  execFileSync('dpkg-deb', ['--extract', readdirSync(cwd)[0], 'files'], { cwd });
  renameSync(join(cwd, 'files'), UNPACKED);
}

/** The kernel's file, and the contents of these modules and those that they need, by name in the order of loading. */
function kernelWith(wantedModules) {
  if (!existsSync(UNPACKED)) download();
  const files = readdirSync(UNPACKED, { recursive: true }).map((file) => join(UNPACKED, file));
  const modules = new Map();
  const add = (name) => {
    const file = files.find((path) => [`${name}.ko`, `${name}.ko.xz`].includes(basename(path)));
    if (!file) throw new Error(`the kernel in ${UNPACKED} has no module "${name}"`);
    const bytes = file.endsWith('.xz') ? execFileSync('xzcat', [file], { maxBuffer: 1 << 26 }) : readFileSync(file);
    const needed = /\0depends=([^\0]+)/.exec(bytes.toString('latin1'))?.[1].split(',') ?? [];
    for (const other of needed) if (!modules.has(other)) add(other);
    modules.set(name, bytes);
  };
  for (const name of wantedModules) add(name);
  return { kernel: files.find((path) => basename(path).startsWith('vmlinuz')), modules };
}

module.exports = { kernelWith };
