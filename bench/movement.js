// Presence against EdgeX's algorithm on real recordings, which are not part of the project.
const { existsSync } = require('node:fs');
const { join, resolve } = require('node:path');
const { load, playEdgex, playOurs } = require('./movement/recordings.js');
const { score } = require('./movement/scores.js');

const FOLDER = resolve(__dirname, '..', process.env.RFID_CORPUS ?? '../shared/corpus', 'movement');

const tenth = (edgex) => ({ atMost: edgex / 10 });
const STILL = { falseMoves: tenth, falsePasses: tenth };
const SETS = [
  {
    name: 'conveyor',
    targets: { right: () => ({ atLeast: 416 }), wrongWay: () => ({ atMost: 2 }), delayMs: () => ({ atMost: 3100 }) },
  },
  { name: 'conveyor', settings: { departAfter: '10m' }, targets: { right: () => ({ atLeast: 416 }) } },
  { name: 'walks', targets: { right: () => ({ atLeast: 15 }), wrongWay: () => ({ atMost: 0 }) } },
  {
    name: 'ward',
    targets: { missed: () => ({ atMost: 8 }), falseMoves: () => ({ atMost: 4 }), falseDepartures: () => ({}) },
  },
  { name: 'ward', settings: { departAfter: 'auto' }, targets: { falseDepartures: () => ({ atMost: 21 }) } },
  { name: 'still-dense', targets: STILL },
  { name: 'still-dense', turnMs: 500, targets: STILL },
  { name: 'still-dense', turnMs: 1000, targets: STILL },
  { name: 'still-slow-cycle', targets: STILL },
  { name: 'still-sparse', targets: STILL },
  { name: 'handled', targets: { falseMoves: () => ({ atMost: 28 }), falsePasses: () => ({ atMost: 4 }) } },
];

module.exports = async function movement(report) {
  if (!existsSync(FOLDER)) {
    console.log('  skipped: it needs the recordings. Put their folder in RFID_CORPUS');
    return;
  }
  for (const { name, turnMs, settings, targets } of SETS) {
    const recording = load(join(FOLDER, name), turnMs);
    const ours = score(recording, playOurs, settings);
    const edgex = score(recording, playEdgex);
    const title = [name, turnMs && `turns of ${turnMs} ms`, settings && `departAfter ${settings.departAfter}`];
    for (const [measure, targetOf] of Object.entries(targets)) {
      const label = `${title.filter(Boolean).join(', ')}: ${measure} (EdgeX ${edgex[measure]})`;
      report(label, ours[measure], targetOf(edgex[measure]));
    }
  }
};
