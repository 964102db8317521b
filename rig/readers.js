// Simulated readers in the rig's own process.
const { READER_FAMILIES } = require('../dist/readers/families/registry.js');
const { Population } = require('../dist/readers/simulation/population.js');
const { freePort, HOST } = require('./loopback.js');
const { sleep } = require('./wait.js');

const TICK_MS = 5;

async function startReader(name = 'llrp', model = undefined) {
  return READER_FAMILIES.find((family) => family.name === name).simulate({ host: HOST, port: await freePort(), model });
}

function sightingsOf(count) {
  const population = new Population(10_000, 1);
  return Array.from({ length: count }, () => population.sight(0));
}

/** Calls `show` with how many reads are due, at a steady rate. Resolves to their total. */
async function atRate(readsASecond, seconds, show, tickMs = TICK_MS) {
  const startedAt = performance.now();
  const total = readsASecond * seconds;
  for (let shown = 0; shown < total; await sleep(tickMs)) {
    const due = Math.min(total, Math.floor(((performance.now() - startedAt) * readsASecond) / 1000)) - shown;
    if (due > 0) show(due);
    shown += due;
  }
  return total;
}

module.exports = { startReader, sightingsOf, atRate };
