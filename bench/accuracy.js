// Presence against EdgeX's algorithm on simulated scenes. Seeds 1 to 5 were used for tuning, and these were not.
const { SCENES } = require('./accuracy/scenes.js');
const { runTrial } = require('./accuracy/trial.js');
const { percentile } = require('../rig/index.js');

const SEEDS = process.env.TUNING ? [1, 2, 3, 4, 5] : Array.from({ length: 20 }, (_, index) => 101 + index);

function total(trials, tracker) {
  const sum = (name) => trials.reduce((count, trial) => count + trial[tracker][name], 0);
  return {
    trueMoves: sum('trueMoves'),
    falseMoves: sum('falseMoves'),
    missedMoves: sum('missedMoves'),
    delayMs: percentile(
      trials.flatMap((trial) => trial[tracker].delays),
      0.5,
    ),
    doorsRight: (100 * sum('doorsRight')) / sum('doorTags'),
  };
}

module.exports = async function accuracy(report) {
  const all = Object.entries(SCENES).flatMap(([name, createScene]) => {
    const trials = SEEDS.map((seed) => runTrial(createScene, seed));
    const [ours, edgex] = [total(trials, 'ours'), total(trials, 'edgex')];
    const both = (key) => `${Math.round(10 * ours[key]) / 10} / ${Math.round(10 * edgex[key]) / 10}`;
    const doors = Number.isNaN(ours.doorsRight) ? '' : `, doors right ${both('doorsRight')} %`;
    console.log(
      `  ${name} (ours / EdgeX): false ${both('falseMoves')}, missed ${both('missedMoves')}, delay ${both('delayMs')} ms${doors}`,
    );
    return trials;
  });
  const [ours, edgex] = [total(all, 'ours'), total(all, 'edgex')];
  report('true moves', ours.trueMoves);
  report('false moves', ours.falseMoves, { atMost: edgex.falseMoves / 10 });
  report('missed moves', ours.missedMoves, { atMost: edgex.missedMoves });
  report('median delay, ms', ours.delayMs, { atMost: edgex.delayMs + 500 });
  report('tags at the door with just the right passages, %', ours.doorsRight, { atLeast: 99 });
};
