// The baseline: a gateway that stores nothing. Fork, split lines, parse, one Transform, one console.info an event.
const { fork } = require('node:child_process');
const { createInterface } = require('node:readline');
const { Transform } = require('node:stream');

const { devices, total } = JSON.parse(process.argv[2]);
const stage = new Transform({ objectMode: true, transform: (line, _encoding, done) => done(null, JSON.parse(line)) });
let sent = 0;
let online = 0;

const children = devices.map((config) => {
  const child = fork(config.module, { stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
  createInterface({ input: child.stdout }).on('line', (line) => stage.write(line));
  child.on('message', () => ++online === devices.length && process.send('online'));
  child.send({ event: 'connect', config });
  return child;
});

stage.on('data', (event) => {
  console.info(`Sending: ${JSON.stringify(event)}`);
  if (++sent === total) process.send('done');
});

process.on('SIGTERM', () => {
  for (const child of children) child.kill();
  process.exit(0);
});
