// What is on the card. It reads a copy, so that the next guest finds the card just as the cut left it.
const { execFileSync, spawnSync } = require('node:child_process');
const { existsSync, readdirSync, rmSync, writeFileSync } = require('node:fs');
const { basename, join } = require('node:path');
const Database = require('better-sqlite3');
const { unpackBlock } = require('../../dist/history/format.js');
const { Store: HistoryStore } = require('../../dist/history/store.js');
const { readBatchAfter, singlesOf } = require('../../dist/uploader/spool/batches.js');
const { Store: SpoolStore } = require('../../dist/uploader/spool/store.js');
const { scratchFolder } = require('../../rig/index.js');

function* spoolLines(database) {
  const store = new SpoolStore(database);
  for (let batch = readBatchAfter(store, 0); batch; batch = readBatchAfter(store, batch.position))
    for (const { bytes } of singlesOf(batch)) yield bytes;
}

function* historyLines(database) {
  for (const block of new HistoryStore(database).blocksAfter(0)) for (const { line } of unpackBlock(block)) yield line;
}

/** A cut may come before there is a file, or before it has its tables. */
function eventsIn(file, linesIn, damage) {
  if (!existsSync(file)) return [];
  const database = new Database(file);
  try {
    const verdict = database.pragma('integrity_check', { simple: true });
    if (verdict !== 'ok') throw new Error(verdict);
    if (database.pragma('user_version', { simple: true }) === 0) return [];
    return Array.from(linesIn(database), (line) => JSON.parse(line));
  } catch (error) {
    damage.push(`${basename(file)} is damaged: ${error.message}`);
    return [];
  } finally {
    database.close();
  }
}

/** The events in the spool and in the history, and what is damaged. `folder` is dataDir within the file system. */
function remainsOn(cardBytes, folder) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'card'), cardBytes);
  // As a mount would.
  const replay = spawnSync('/sbin/e2fsck', ['-p', '-E', 'journal_only', 'card'], { cwd });
  if (replay.status > 1) throw new Error(`the file system is damaged: ${replay.stdout}`);
  execFileSync('/sbin/debugfs', ['-R', `rdump /${folder} .`, 'card'], { cwd, stdio: 'ignore' });
  const dataDir = join(cwd, folder);
  const setAside = existsSync(dataDir) ? readdirSync(dataDir).filter((name) => name.includes('damaged')) : [];
  const damage = setAside.map((name) => `the gateway has set aside ${name}`);
  const spool = eventsIn(join(dataDir, 'spool.db'), spoolLines, damage);
  const history = eventsIn(join(dataDir, 'history.db'), historyLines, damage);
  rmSync(cwd, { recursive: true });
  return { spool, history, damage };
}

module.exports = { remainsOn };
