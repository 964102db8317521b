// What Linux's /proc says of a process.
const { readdirSync, readFileSync } = require('node:fs');

function childrenOf(pid) {
  return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
}

function procFigure(pid, file, name) {
  return Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/${file}`, 'utf8'))[1]);
}

const peakMb = (pid) => (procFigure(pid, 'status', 'VmHWM') * 1024) / 1e6;

/** Of a process and its children, with shared pages counted once. */
function treePssMb(pid) {
  return [pid, ...childrenOf(pid)].reduce(
    (sum, member) => sum + (procFigure(member, 'smaps_rollup', 'Pss') * 1024) / 1e6,
    0,
  );
}

function treeCpuMs(pid) {
  const threadsOf = (member) =>
    readdirSync(`/proc/${member}/task`).map((thread) => `/proc/${member}/task/${thread}/schedstat`);
  return [pid, ...childrenOf(pid)]
    .flatMap(threadsOf)
    .reduce((sum, file) => sum + Number.parseInt(readFileSync(file, 'utf8'), 10) / 1e6, 0);
}

module.exports = { childrenOf, procFigure, peakMb, treePssMb, treeCpuMs };
