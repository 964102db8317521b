// Has child processes run on ARM too, with no need of binfmt_misc, and gives those the SQLite that was built for them.
const { basename, dirname, join } = require('node:path');

const ADDON = 'better_sqlite3.node';
const { dlopen, env } = process;

process.execPath = env.ARM_NODE;
if (process.arch.startsWith('arm')) {
  const forArm = (file) => (basename(file) === ADDON ? join(dirname(env.ARM_NODE), ADDON) : file);
  process.dlopen = (module, file, ...flags) => dlopen(module, forArm(file), ...flags);
}
