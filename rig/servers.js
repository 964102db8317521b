// Real servers on free loopback ports.
const { writeFileSync } = require('node:fs');
const { connect } = require('node:net');
const { join } = require('node:path');
const { scratchFolder } = require('./folders.js');
const { freePort, HOST } = require('./loopback.js');
const { startProgram } = require('./processes.js');
const { until } = require('./wait.js');

async function startServer(program, wordsFor) {
  const port = await freePort();
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const server = startProgram(program, wordsFor(port), { stdio: 'ignore', env });
  if (server.pid === undefined) throw new Error(`this needs ${program}: sudo apt-get install ${program}`);
  await until(
    () =>
      new Promise((resolve) => {
        const socket = connect(port, HOST, () => resolve(socket.destroy())).on('error', () => resolve(false));
      }),
    20,
  );
  return { ...server, port };
}

function startMosquitto() {
  return startServer('mosquitto', (port) => {
    const file = join(scratchFolder(), 'broker.conf');
    writeFileSync(
      file,
      `allow_anonymous true\nmax_queued_messages 0\nset_tcp_nodelay true\nlistener ${port} ${HOST}\n`,
    );
    return ['-c', file];
  });
}

function startNats() {
  return startServer('nats-server', (port) => ['-a', HOST, '-p', String(port), '-js', '-sd', scratchFolder()]);
}

module.exports = { startMosquitto, startNats };
