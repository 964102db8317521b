const { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } = require('node:fs');
const { join } = require('node:path');

const ROOT = join(__dirname, '..');

// Beside the project, because /tmp is often in memory, where a sync costs nothing.
mkdirSync(join(ROOT, 'data'), { recursive: true });
const SCRATCH = mkdtempSync(join(ROOT, 'data', 'rig-'));
process.on('exit', () => rmSync(SCRATCH, { recursive: true, force: true, maxRetries: 3 }));
process.on('SIGINT', () => process.exit(1));

/** An empty folder that is removed when this process ends. */
function scratchFolder() {
  return mkdtempSync(join(SCRATCH, 'run-'));
}

function folderBytes(path) {
  return readdirSync(path).reduce((sum, name) => sum + statSync(join(path, name)).size, 0);
}

module.exports = { ROOT, scratchFolder, folderBytes };
