// Loads the real recordings, and plays them to `rfid-gateway replay` and to the baseline.
const { execFileSync } = require('node:child_process');
const { mkdtempSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { gunzipSync } = require('node:zlib');
const { createEdgex } = require('../accuracy/edgex.js');
const { parseLines } = require('../parse-lines.js');

const PROGRAM = join(__dirname, '../../bin/rfid-gateway.js');
const ANTENNAS = 4;
/** EdgeX never forgets a tag, which would make a pass of each return to a door. */
const EDGEX_FORGETS_MS = 10_000;

/** With `turnMs`, only the reads are left that a reader would make whose antennas take turns of that length. */
function load(folder, turnMs) {
  const truth = JSON.parse(readFileSync(join(folder, 'truth.json'), 'utf8'));
  const reads = parseLines(gunzipSync(readFileSync(join(folder, 'recording.jsonl.gz'))).toString());
  const hasTurn = ({ time, antenna }) => Math.floor(Date.parse(time) / turnMs) % ANTENNAS === antenna - 1;
  return { truth, reads: turnMs ? reads.filter(hasTurn) : reads };
}

/** Gives the events, each with `now`: when it was reported. */
function playOurs(reads, presence) {
  const cwd = mkdtempSync(join(tmpdir(), 'rfid-movement-'));
  try {
    const devices = [{ id: reads[0].reader, path: 'llrp://127.0.0.1' }];
    writeFileSync(join(cwd, 'config.json'), JSON.stringify({ listener: { devices, presence } }));
    writeFileSync(join(cwd, 'reads.jsonl'), reads.map((read) => `${JSON.stringify(read)}\n`).join(''));
    const printed = execFileSync(process.execPath, [PROGRAM, 'replay', 'reads.jsonl'], {
      cwd,
      stdio: 'pipe',
      maxBuffer: 1e8,
    });
    return parseLines(printed.toString()).map((event) => ({ ...event, now: Date.parse(event.reportedAt) }));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

function playEdgex(reads, { zones, portals }) {
  const forgetsMs = portals && EDGEX_FORGETS_MS;
  const events = [];
  const zoneOf = (member) => Object.keys(zones).find((zone) => zones[zone].includes(member));
  const edgex = createEdgex({ zoneOf, portals, forgetsMs }, (event, now) => events.push({ ...event, now }));
  for (const read of reads) edgex.read(read, Date.parse(read.time));
  return events;
}

module.exports = { load, playOurs, playEdgex };
