const { once } = require('node:events');
const { createServer } = require('node:http');
const { HOST } = require('./loopback.js');

/** Once in each read. It starts with a rare letter, which makes it quick to find. */
const MARK = 'pc":';

function countReads(text) {
  let count = 0;
  for (let at = text.indexOf(MARK); at >= 0; at = text.indexOf(MARK, at + 1)) count += 1;
  return count;
}

/** Counts the reads in each POST and acknowledges it. It parses only for `onEvents`, to leave the cores to the gateway. */
async function startReceiver(onEvents) {
  const receiver = { count: 0, status: 204, doneAt: 0 };
  const server = createServer((request, response) => {
    const chunks = [];
    let [reads, rest] = [0, ''];
    request.on('data', (chunk) => {
      if (onEvents) chunks.push(chunk);
      const text = chunk.toString('latin1');
      reads += countReads(rest + text.slice(0, MARK.length - 1)) + countReads(text);
      rest = (rest + text.slice(1 - MARK.length)).slice(1 - MARK.length);
    });
    request.on('end', () => {
      if (receiver.status === 204) {
        receiver.count += reads;
        onEvents?.(JSON.parse(Buffer.concat(chunks)));
        receiver.doneAt = performance.now();
      }
      response.writeHead(receiver.status).end();
    });
  });
  await once(server.listen(0, HOST).unref(), 'listening');
  return Object.assign(receiver, { url: `http://${HOST}:${server.address().port}/` });
}

module.exports = { startReceiver };
