const { once } = require('node:events');
const { createServer } = require('node:http');
const { HOST } = require('./loopback.js');

/** Counts the reads in each POST and acknowledges it. It parses only for `onEvents`, to leave the cores to the gateway. */
async function startReceiver(onEvents) {
  const receiver = { count: 0, status: 204, doneAt: 0 };
  const server = createServer((request, response) => {
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      if (receiver.status === 204) {
        const text = Buffer.concat(chunks).toString('latin1');
        for (let at = text.indexOf('"epc"'); at >= 0; at = text.indexOf('"epc"', at + 30)) receiver.count += 1;
        onEvents?.(JSON.parse(text));
        receiver.doneAt = performance.now();
      }
      response.writeHead(receiver.status).end();
    });
  });
  await once(server.listen(0, HOST).unref(), 'listening');
  return Object.assign(receiver, { url: `http://${HOST}:${server.address().port}/` });
}

module.exports = { startReceiver };
