const { once } = require('node:events');
const { connect, createServer } = require('node:net');
const { HOST } = require('./loopback.js');

/** A loopback proxy whose connections can be cut, or left half-open. */
async function startLink(targetPort) {
  const pairs = new Set();
  const server = createServer((near) => {
    const pair = { near, far: connect(targetPort, HOST), isDeaf: false };
    pairs.add(pair);
    for (const [from, to] of [
      [near, pair.far],
      [pair.far, near],
    ]) {
      from.setNoDelay().on('error', () => {});
      from.on('data', (chunk) => pair.isDeaf || to.write(chunk));
      from.on('close', () => pairs.delete(pair) && to.end());
    }
  });
  await once(server.listen(0, HOST), 'listening');
  return {
    port: server.address().port,
    cut() {
      for (const { near, far } of pairs) for (const socket of [near, far]) socket.destroy();
    },
    halfOpen() {
      for (const pair of pairs) pair.isDeaf = true;
    },
  };
}

module.exports = { startLink };
