const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { exampleEpc } = require('../dist/readers/simulation/population.js');
const { seededRandom } = require('../dist/readers/simulation/random.js');
const { scratchFolder } = require('./folders.js');
const { childrenOf } = require('./proc.js');

/** Devices that will each print `count` reads of their own share of the tags in random order, `rounds` times over. */
function floodDevices(devices, count, { rounds = 1, tags = 10_000, eachTagFirst = false, lastLine = '' } = {}) {
  return Array.from({ length: devices }, (_, index) => {
    const random = seededRandom(index + 1);
    const pick = (choices) => Math.floor(random() * choices);
    const share = Math.ceil((tags - index) / devices);
    const line = (tag) =>
      `{"epc":"${exampleEpc(devices * tag + index)}","antenna":${1 + pick(4)},"rssi":${-40 - pick(40)}}\n`;
    const parts = [Array.from({ length: count }, () => line(pick(share))).join('') + lastLine];
    if (eachTagFirst) parts.unshift(Array.from({ length: share }, (_, tag) => line(tag)).join(''));
    const files = parts.map((part) => {
      const file = join(scratchFolder(), 'reads.jsonl');
      writeFileSync(file, part);
      return file;
    });
    return { id: `reader-${index + 1}`, module: join(__dirname, 'flood-module.js'), files, rounds };
  });
}

/** Tells a parent's flood modules to start. Returns when that was. */
function openFloodgates(pid) {
  for (const child of childrenOf(pid)) process.kill(child, 'SIGUSR2');
  return performance.now();
}

module.exports = { floodDevices, openFloodgates };
