const { once } = require('node:events');
const { createServer } = require('node:net');

const HOST = '127.0.0.1';

async function freePort() {
  const server = createServer();
  await once(server.listen(0, HOST), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

module.exports = { HOST, freePort };
