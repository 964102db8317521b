// A reader module that prints prepared reads as fast as they are taken, a file for each SIGUSR2.
const { once } = require('node:events');
const { readFileSync } = require('node:fs');

const SLICE_BYTES = 64 * 1024;

process.on('message', ({ event, config }) => {
  if (event === 'shutdown') process.exit(0);
  const parts = config.files.map((file) => readFileSync(file));
  process.on('SIGUSR2', async () => {
    const lines = parts.shift();
    for (let round = 0; round < (config.rounds ?? 1); round++) {
      for (let at = 0; at < lines.length; at += SLICE_BYTES) {
        if (!process.stdout.write(lines.subarray(at, at + SLICE_BYTES))) await once(process.stdout, 'drain');
      }
    }
  });
  process.send('online');
});
