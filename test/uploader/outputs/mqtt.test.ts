import { createServer } from 'node:net';
import { generate, parser } from 'mqtt-packet';
import { describe, expect, test } from 'vitest';
import { folder, freePort, HOST, range, serve, sleep, until } from '../../support/basics.js';
import { makeCertificates } from '../../support/certificates.js';
import { startTcpLink } from '../../support/links.js';
import { numbersOf, querySpool, startUploader } from '../../support/parts.js';
import { startGateway } from '../../support/processes.js';
import { PASSWORD, startMosquitto } from '../../support/servers.js';

const eventsOf = (messages) => [
  ...new Map(messages.flatMap(({ body }) => body).map((event) => [event.id, event])).values(),
];

describe('with Mosquitto', () => {
  test('a backlog of more than 65,535 events survives the broker being killed mid-stream', async (context) => {
    const broker = await startMosquitto(context);
    const link = await startTcpLink(broker.port);
    link.set('down');
    const run = await startUploader({ outputs: [{ url: `mqtt://me:${PASSWORD}@${HOST}:${link.port}` }] });
    await run.write(range(70_000));
    const before = await broker.subscribe('rfid/test/read');
    link.set('up');
    await until(() => before.length > 2000);
    // Mosquitto acknowledges before it passes a message on, so it gets a moment for those that it has.
    link.set('deaf');
    await sleep(1000);
    await broker.process.stop('SIGKILL');
    link.set('down');
    await broker.start();
    const after = await broker.subscribe('rfid/test/read');
    link.set('up');
    await until(() => after.at(-1)?.body.epc.endsWith((69_999).toString(16).toUpperCase()), 80_000);
    expect(numbersOf(eventsOf([...before, ...after]))).toEqual(range(70_000));
    expect(before.length + after.length).toBeLessThan(70_100);
  });

  test('a value adds no level or wildcard to a topic, and arrays hold one topic each', async (context) => {
    const broker = await startMosquitto(context);
    const messages = await broker.subscribe('+/x/+');
    const { uploader } = await startUploader({
      outputs: [{ url: broker.url, topic: '{reader}/x/{zone}', format: 'array' }],
    });
    for (const reader of ['$SYS/a+#\0\uffff', 'b', 'b']) uploader.write({ type: 'read', reader, epc: '01' });
    await until(() => messages.length === 2);
    expect(messages.map(({ topic, body }) => [topic, body.length])).toEqual([
      ['_SYS_a____/x/_', 1],
      ['b/x/_', 2],
    ]);
  });

  test('the status is retained with no event sent, comes back after a restart of the broker, and has a last will', async (context) => {
    const broker = await startMosquitto(context);
    const cwd = folder({ 'config.json': { id: 'g1', uploader: { outputs: [{ url: broker.url }] } } });
    let statuses = await broker.subscribe('rfid/g1/status');
    const untilStatus = (status) => until(() => statuses.at(-1)?.body.status === status);
    for (const signal of ['SIGTERM', 'SIGKILL']) {
      const gateway = startGateway(cwd);
      await untilStatus('online');
      await broker.process.stop('SIGKILL');
      await broker.start();
      statuses = await broker.subscribe('rfid/g1/status');
      await untilStatus('online');
      await gateway.stop(signal);
      await untilStatus('offline');
    }
    const late = await broker.subscribe('rfid/g1/status');
    expect(await until(() => late[0])).toMatchObject({ retain: true, body: { gateway: 'g1', status: 'offline' } });
  });

  test('mqtts, ws and wss, with an own CA and a client certificate', async (context) => {
    const { ca, serverFiles, client } = makeCertificates(context);
    const ports = { mqtts: await freePort(), ws: await freePort(), wss: await freePort() };
    const secure = `cafile ${ca}\ncertfile ${serverFiles.cert}\nkeyfile ${serverFiles.key}`;
    const sockets = 'protocol websockets\nsocket_domain ipv4';
    const listeners = [
      `listener ${ports.mqtts} ${HOST}\n${secure}\nrequire_certificate true`,
      `listener ${ports.ws} ${HOST}\n${sockets}`,
      `listener ${ports.wss} ${HOST}\n${sockets}\n${secure}`,
    ].join('\n');
    const broker = await startMosquitto(context, { listeners });
    const messages = await broker.subscribe('over/+');
    const login = { username: 'me', password: PASSWORD };
    const outputOver = (scheme, tls) => ({
      url: `${scheme}://${HOST}:${ports[scheme]}/mqtt`,
      topic: `over/${scheme}`,
      tls,
      ...login,
    });
    const untrusting = ['mqtts', 'wss'].map((scheme) => ({
      ...outputOver(scheme),
      id: `${scheme}-untrusting`,
      topic: 'over/never',
    }));
    const run = await startUploader({
      outputs: [outputOver('mqtts', { ca, ...client }), outputOver('ws'), outputOver('wss', { ca }), ...untrusting],
    });
    await run.write([1]);
    await until(
      () => messages.length >= 3 && untrusting.every(({ id }) => RegExp(`\\[${id}\\].*tls\\.ca`).test(run.log.text())),
    );
    expect(messages.map(({ topic }) => topic).sort()).toEqual(['over/mqtts', 'over/ws', 'over/wss']);
  });

  test('a topic that is not allowed holds its events, and a status topic that is not allowed holds up nothing', async (context) => {
    const broker = await startMosquitto(context, {
      settings: 'acl_file rules',
      files: { rules: 'user me\ntopic other/#\n' },
    });
    const messages = await broker.subscribe('other/#');
    const run = await startUploader({
      outputs: [
        { id: 'barred', url: broker.url },
        { url: broker.url, topic: 'other/{type}' },
      ],
    });
    await run.write(range(3));
    await until(() => messages.length === 3 && /error \[barred\].*(not authorised|not allowed)/.test(run.log.text()));
    expect(querySpool(run.dataDir, 'SELECT * FROM dead_letters')).toEqual([]);
  });
});

describe('with a broker that is scripted', () => {
  /** `onConnect` and `onPublish` return the fields of their answer, perhaps later. */
  async function startBroker({ onConnect = () => ({}), onPublish = () => ({}) }) {
    const broker = { versions: [], published: [], inFlight: 0, mostInFlight: 0 };
    const serveClient = (socket) => {
      let settings;
      const answer = (packet) => socket.write(generate(packet, settings));
      const packets = parser().on('packet', async (packet) => {
        if (packet.cmd === 'connect') {
          broker.versions.push(packet.protocolVersion);
          const { raw, ...fields } = onConnect(packet, broker.versions.length);
          settings = { protocolVersion: packet.protocolVersion };
          if (raw) socket.end(raw);
          else answer({ cmd: 'connack', returnCode: 0, reasonCode: 0, ...fields });
        } else if (packet.cmd === 'publish') {
          broker.mostInFlight = Math.max(broker.mostInFlight, ++broker.inFlight);
          const fields = await onPublish(packet);
          if (!(fields.reasonCode >= 0x80) && !packet.retain)
            broker.published.push({ body: JSON.parse(packet.payload), at: performance.now() });
          broker.inFlight -= 1;
          answer({ cmd: 'puback', messageId: packet.messageId, ...fields });
        }
      });
      socket.on('data', (chunk) => packets.parse(chunk));
    };
    return Object.assign(broker, { url: `mqtt://${HOST}:${await serve(createServer(serveClient))}` });
  }

  async function deliver(broker, count, options = {}) {
    const run = await startUploader({ outputs: [{ url: broker.url, ...options }] });
    await run.write(range(count));
    await until(() => eventsOf(broker.published).length === count);
    expect(numbersOf(eventsOf(broker.published))).toEqual(range(count));
    return run;
  }

  test.for([
    ['refuses version 5', Buffer.from('20020001', 'hex')],
    ['hangs up on it', Buffer.alloc(0)],
  ])('one that %s gets 3.1.1', async ([, raw]) => {
    const broker = await startBroker({ onConnect: ({ protocolVersion }) => (protocolVersion === 5 ? { raw } : {}) });
    await deliver(broker, 3);
    expect(broker.versions).toEqual([5, 4]);
  });

  test('a refused CONNACK is not the end', async () => {
    const broker = await startBroker({
      onConnect: (_packet, count) => ({ reasonCode: [0x88, 0x86, 0x87][count - 1] ?? 0 }),
    });
    await deliver(broker, 3);
    expect(broker.versions).toEqual([5, 5, 5, 5]);
  });

  test('its Receive Maximum is kept to', async () => {
    const broker = await startBroker({
      onConnect: () => ({ properties: { receiveMaximum: 5 } }),
      onPublish: () => sleep(3, {}),
    });
    await deliver(broker, 100);
    expect(broker.mostInFlight).toBe(5);
  });

  test('"no subscriber" is an acknowledgement, and "quota exceeded" is not', async () => {
    let count = 0;
    const broker = await startBroker({ onPublish: () => ({ reasonCode: [3, 4, 5].includes(++count) ? 0x97 : 0x10 }) });
    const { log } = await deliver(broker, 4);
    expect(broker.published).toHaveLength(4);
    expect(log.text()).toContain('a quota is used up');
  });

  test('maxRate spaces the messages, and waiting for it is no timeout', async () => {
    const broker = await startBroker({});
    const { log } = await deliver(broker, 41, { maxRate: 20, timeout: '1s' });
    expect(broker.published[40].at - broker.published[0].at).toBeGreaterThan(1800);
    expect([broker.published.length, log.text()]).toEqual([41, '']);
  });
});
