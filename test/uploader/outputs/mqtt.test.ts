import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { connectAsync } from 'mqtt';
import { generate, parser } from 'mqtt-packet';
import { describe, expect, onTestFinished, test } from 'vitest';
import { epcOf, folder, freePort, HOST, range, serve, sleep, until } from '../../support/basics.js';
import { makeCertificates } from '../../support/certificates.js';
import { startTcpLink } from '../../support/links.js';
import { needProgram } from '../../support/needs.js';
import { numbersOf, querySpool, startUploader } from '../../support/parts.js';
import { start, startGateway } from '../../support/processes.js';
import { startWithStatus } from '../../support/running.js';
import { PASSWORD, startMosquitto, untilListening } from '../../support/servers.js';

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

describe('with Mosquitto as it is installed', () => {
  test('one dropped connection does not make it discard what its rules deny', async (context) => {
    const broker = await startMosquitto(context, {
      asInstalled: true,
      settings: 'acl_file rules',
      files: { rules: 'user me\ntopic other/#\n' },
    });
    let connections = 0;
    const dropFirst = (near) => {
      if (++connections === 1) near.destroy();
      else pipeline(near, connect(broker.port, HOST), near, () => {});
    };
    const url = `mqtt://me:${PASSWORD}@${HOST}:${await serve(createServer(dropFirst))}`;
    const run = await startUploader({ outputs: [{ url, statusTopic: false }] });
    await run.write(range(3));
    await until(() => /^error .*not authorised/m.test(run.log.text()));
    expect(run.uploader.running.dispatch.status()[0].delivered).toBe(0);
  });

  test('retain keeps the last event of a topic, whose dots stay', async (context) => {
    const broker = await startMosquitto(context, { asInstalled: true });
    const run = await startUploader({ outputs: [{ url: broker.url, topic: 'a.b/{type}', retain: true }] });
    await run.write(range(3));
    await run.end();
    const late = await broker.subscribe('a.b/#');
    expect(await until(() => late[0])).toMatchObject({ topic: 'a.b/read', retain: true, body: { epc: epcOf(2) } });
  });
});

describe("on nats-server's MQTT port, which hangs up on dots and spaces", () => {
  test.for([
    ["the gateway's id", 'dock.example.com', 'rfid/{gateway}/{type}', 'rfid/dock_example_com/read'],
    ['a value', 'dock', 'rfid/{reader}', 'rfid/llrp-192_0_2_1_a'],
  ])('those in %s become _', async ([, id, topic, expected], context) => {
    const port = await freePort();
    const conf = `server_name: n\nlisten: ${HOST}:-1\njetstream { store_dir: js }\nmqtt { listen: ${HOST}:${port} }`;
    start(needProgram(context, 'nats-server'), ['-c', 'conf'], { cwd: folder({ conf }) });
    await untilListening(port);
    const url = `mqtt://${HOST}:${port}`;
    const topics = [];
    const client = await connectAsync(url, { reconnectPeriod: 0 });
    onTestFinished(() => void client.end(true));
    await client.on('message', (heard) => topics.push(heard)).subscribeAsync('rfid/#');
    const gateway = await startWithStatus({ id, uploader: { outputs: [{ url, topic }] } });
    gateway.gateway.listener.write({ type: 'read', reader: 'llrp-192.0.2.1 a', epc: 'AB' });
    await until(() => topics.includes(expected));
    expect(topics.filter((heard) => !heard.endsWith('/status'))).toEqual([expected]);
    expect(gateway.log.text()).toContain('takes no dots or spaces');
  });
});

describe('with a broker that is scripted', () => {
  /** `onConnect` and `onPublish` return the fields of their answer, perhaps later. */
  async function startBroker({ onConnect = () => ({}), onPublish = () => ({}) }) {
    const broker = { versions: [], publishingVersions: new Set(), published: [], inFlight: 0, mostInFlight: 0 };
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
          broker.publishingVersions.add(settings.protocolVersion);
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

  const REFUSE_VERSION = { raw: Buffer.from('20020001', 'hex') };
  const HANG_UP = { raw: Buffer.alloc(0) };

  test.for([
    ['refuses version 5', REFUSE_VERSION, [5, 4]],
    ['hangs up on version 5 time after time', HANG_UP, [5, 4, 5, 4, 5, 4, 5, 4]],
  ])('one that %s gets 3.1.1', async ([, refusal, versions]) => {
    const broker = await startBroker({ onConnect: ({ protocolVersion }) => (protocolVersion === 5 ? refusal : {}) });
    await deliver(broker, 3);
    expect(broker.versions).toEqual(versions);
  });

  test.for([[[1]], [[1, 2]], [[1, 2, 3]], [[1, 3, 5]]])(
    'dropped connections %j are no reason for 3.1.1',
    async ([drops]) => {
      const broker = await startBroker({ onConnect: (_packet, count) => (drops.includes(count) ? HANG_UP : {}) });
      await deliver(broker, 3);
      expect([...broker.publishingVersions]).toEqual([5]);
    },
  );

  test('once version 5 has worked, not even a refusal is, though the output is opened afresh', async () => {
    const broker = await startBroker({ onConnect: (_packet, count) => (count === 2 ? REFUSE_VERSION : {}) });
    await (await deliver(broker, 3)).end();
    broker.published.length = 0;
    await deliver(broker, 3);
    expect(broker.versions).toEqual([5, 5, 5]);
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
