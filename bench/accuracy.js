// Presence against EdgeX's algorithm on simulated scenes. Seeds 1 to 5 were used for tuning, and these were not.
const { SCENES, HARD_SCENES } = require('./accuracy/scenes.js');
const { runTrial } = require('./accuracy/trial.js');
const { percentile } = require('../rig/index.js');

const SEEDS = process.env.TUNING ? [1, 2, 3, 4, 5] : Array.from({ length: 20 }, (_, index) => 101 + index);

function total(trials, tracker) {
  const sum = (name) => trials.reduce((count, trial) => count + trial[tracker][name], 0);
  const median = (name) =>
    percentile(
      trials.flatMap((trial) => trial[tracker][name]),
      0.5,
    );
  return {
    trueMoves: sum('trueMoves'),
    falseMoves: sum('falseMoves'),
    missedMoves: sum('missedMoves'),
    delayMs: median('delays'),
    doorsRight: (100 * sum('doorsRight')) / sum('doorTags'),
    passDelayMs: median('passDelays'),
  };
}

function runScenes(scenes) {
  return Object.entries(scenes).flatMap(([name, createScene]) => {
    const trials = SEEDS.map((seed) => runTrial(createScene, seed));
    const [ours, edgex] = [total(trials, 'ours'), total(trials, 'edgex')];
    const both = (key) => `${Math.round(10 * ours[key]) / 10} / ${Math.round(10 * edgex[key]) / 10}`;
    const moves = `false ${both('falseMoves')}, missed ${both('missedMoves')}, delay ${both('delayMs')} ms`;
    const doors = `, doors right ${both('doorsRight')} % after ${both('passDelayMs')} ms`;
    console.log(`  ${name} (ours / EdgeX): ${moves}${Number.isNaN(ours.doorsRight) ? '' : doors}`);
    return trials;
  });
}

module.exports = async function accuracy(report) {
  for (const [group, scenes] of Object.entries({ 'plain scenes': SCENES, 'hard scenes': HARD_SCENES })) {
    const trials = runScenes(scenes);
    const [ours, edgex] = [total(trials, 'ours'), total(trials, 'edgex')];
    report(`${group}: true moves`, ours.trueMoves);
    report(`${group}: false moves`, ours.falseMoves, { atMost: edgex.falseMoves / 10 });
    report(`${group}: missed moves`, ours.missedMoves, { atMost: edgex.missedMoves });
    report(`${group}: median delay, ms`, ours.delayMs, { atMost: edgex.delayMs + 500 });
    report(`${group}: tags at the door with just the right passages, %`, ours.doorsRight, { atLeast: 99 });
  }
};
