// Loopback proxies that stand for a bad network.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { HOST, serve } from './basics.js';
import { onTestFinished } from './side-by-side.js';

/**
 * Its state is `up`; `down`, which cuts every connection; `slow`; or `deaf`,
 * in which the connections of that time are half-open for good.
 */
export async function startTcpLink(targetPort) {
  const pairs = new Set();
  let state = 'up';
  const server = createServer((near) => {
    if (state === 'down') return near.destroy();
    const far = connect(targetPort, HOST).setNoDelay();
    const pair = { near, far, isDeaf: state === 'deaf' };
    pairs.add(pair);
    for (const [from, to] of [
      [near.setNoDelay(), far],
      [far, near],
    ]) {
      const pass = (action) => pair.isDeaf || (state === 'slow' || pair.wasSlow ? setTimeout(action, 60) : action());
      from.on(
        'data',
        (chunk) => pass(() => to.write(chunk)) && Object.assign(pair, { wasSlow: pair.wasSlow || state === 'slow' }),
      );
      from.on('error', () => {}).on('close', () => pass(() => to.destroy()));
    }
  });
  const cut = () => {
    for (const { near, far } of pairs) for (const socket of [near, far]) socket.destroy();
    pairs.clear();
  };
  onTestFinished(cut);
  return {
    port: await serve(server),
    set(next) {
      state = next;
      if (state === 'down') cut();
      if (state === 'deaf') for (const pair of pairs) pair.isDeaf = true;
    },
  };
}

export async function bindUdp() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, HOST), 'listening');
  onTestFinished(() => void socket.close());
  return socket;
}

/** The same for datagrams. `isLost` may drop single ones. */
export async function startUdpLink(targetPort, isLost = () => false) {
  const near = await bindUdp();
  const senders = new Map();
  let state = 'up';
  const pass = (action) => {
    if (state === 'down' || state === 'deaf' || isLost()) return;
    setTimeout(() => state !== 'closed' && action(), state === 'slow' ? 15 : 0);
  };
  near.on('message', (datagram, { port }) => {
    if (!senders.has(port)) {
      senders.set(
        port,
        createSocket('udp4').on('message', (answer) => pass(() => near.send(answer, port, HOST))),
      );
    }
    pass(() => senders.get(port).send(datagram, targetPort, HOST));
  });
  onTestFinished(() => {
    state = 'closed';
    for (const socket of senders.values()) socket.close();
  });
  return {
    port: near.address().port,
    set(next) {
      state = next;
    },
  };
}
