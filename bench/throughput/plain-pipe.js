// The baseline: a gateway that stores nothing. It parses each line of its children, and prints one line an event.
const { fork } = require('node:child_process');
const { Transform, Writable } = require('node:stream');

const { devices, total } = JSON.parse(process.argv[2]);
let sent = 0;
let online = 0;

/** Splitting the chunks by hand is faster than readline, which knows no back-pressure. */
function eventsOf(bytes) {
  let unfinished = '';
  const parser = new Transform({
    readableObjectMode: true,
    transform(chunk, _encoding, done) {
      const lines = `${unfinished}${chunk}`.split('\n');
      unfinished = lines.pop();
      for (const line of lines) parser.push(JSON.parse(line));
      done();
    },
  });
  return bytes.pipe(parser);
}

function print(event, _encoding, done) {
  console.info(`Sending: ${JSON.stringify(event)}`);
  if (++sent === total) process.send('done');
  done();
}

const merged = new Transform({ objectMode: true, transform: (event, _encoding, done) => done(null, event) });
merged.pipe(new Writable({ objectMode: true, write: print }));

const children = devices.map((config) => {
  const child = fork(config.module, { stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
  eventsOf(child.stdout).pipe(merged, { end: false });
  child.on('message', () => ++online === devices.length && process.send('online'));
  child.send({ event: 'connect', config });
  return child;
});

process.on('SIGTERM', () => {
  for (const child of children) child.kill();
  process.exit(0);
});
