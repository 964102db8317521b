import { join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect, credsAuthenticator } from '@nats-io/transport-node';
import { expect, onTestFinished, test } from 'vitest';
import { folder, freePort, HOST } from '../../support/basics.js';
import { makeCertificates } from '../../support/certificates.js';
import { makeNatsAccounts } from '../../support/nats-accounts.js';
import { needProgram } from '../../support/needs.js';
import { startUploader } from '../../support/parts.js';
import { start } from '../../support/processes.js';
import { untilListening } from '../../support/servers.js';
import { checkOutput } from '../../support/trials.js';

const WAIT = { timeout: 20_000 };

/** One server with a stream. `access` is what the test's own client needs to get in. */
async function startServer(context, settings, access) {
  const port = await freePort();
  const cwd = folder({ 'nats.conf': `listen: "${HOST}:${port}"\njetstream { store_dir: "." }\n${settings}\n` });
  start(needProgram(context, 'nats-server'), ['-c', 'nats.conf'], { cwd });
  await untilListening(port);
  const connection = await connect({ servers: `${HOST}:${port}`, ...access });
  onTestFinished(() => connection.close());
  const { streams } = await jetstreamManager(connection);
  await streams.add({ name: 'RFID', subjects: ['rfid.>'] });
  const subjects = async () => (await streams.info('RFID', { subjects_filter: '>' })).state.subjects ?? {};
  return { port, url: `nats://${HOST}:${port}`, subjects };
}

async function startTlsServer(context, names) {
  const { ca, serverFiles, client } = makeCertificates(context, names);
  const settings = `tls { cert_file: "${serverFiles.cert}", key_file: "${serverFiles.key}", ca_file: "${ca}", verify: true }`;
  const tls = { certFile: client.cert, keyFile: client.key, rejectUnauthorized: false };
  return { ...(await startServer(context, settings, { tls })), ca, client };
}

/** One event goes to each output. Those with a `fault` have to log it, and only the others may get theirs through. */
async function expectOutcomes(server, outputs) {
  const entries = Object.entries(outputs);
  const run = await startUploader({
    outputs: entries.map(([id, { fault, ...keys }]) => ({ id, url: server.url, subject: `rfid.${id}`, ...keys })),
  });
  await run.write([1]);
  const stored = entries.filter(([, { fault }]) => !fault).map(([id]) => [`rfid.${id}`, 1]);
  for (const [id, { fault }] of entries) {
    if (fault) await expect.poll(run.log.text, WAIT).toMatch(RegExp(`\\[${id}\\].*${fault}`));
  }
  await expect.poll(server.subjects, WAIT).toEqual(Object.fromEntries(stored));
  return run.log.text();
}

test('TLS with an own CA and a client certificate, to a server that is known by its address', async (context) => {
  const { ca, client, ...server } = await startTlsServer(context, `IP:${HOST}`);
  await expectOutcomes(server, {
    good: { tls: { ca, ...client } },
    untrusting: { tls: client, fault: 'tls\\.ca' },
    anonymous: { tls: { ca }, fault: 'tls\\.cert' },
  });
});

test('a certificate has to be for a host in the config, whichever address is dialled', async (context) => {
  const { ca, client, ...server } = await startTlsServer(context, 'DNS:localhost');
  const tls = { ca, ...client };
  await expectOutcomes(server, {
    stranger: { tls, fault: 'another name' },
    // As after a failover: the node with the name is dead, and another is known only by its address.
    cluster: { tls, url: `nats://localhost:${await freePort()}`, servers: [server.url] },
  });
});

test('"serverName" takes the place of those hosts', async (context) => {
  const { ca, client, ...server } = await startTlsServer(context, 'DNS:localhost');
  const tls = { ca, ...client, alpn: 'nats' };
  await expectOutcomes(server, {
    named: { tls: { ...tls, serverName: 'localhost' } },
    misnamed: { tls: { ...tls, serverName: 'other' }, url: `nats://localhost:${server.port}`, fault: 'another name' },
  });
});

test('with "tls", nothing goes to a server that has none', async (context) => {
  await expectOutcomes(await startServer(context, ''), { careful: { tls: {}, fault: 'has no TLS' } });
});

test.for([
  ['with LF', (text) => text],
  ['with CRLF and no last line end', (text) => text.trim().replaceAll('\n', '\r\n')],
])('a .creds file logs in %s, and a foreign one is explained without being shown', async ([, save], context) => {
  const { settings, creds, foreignCreds } = makeNatsAccounts();
  const server = await startServer(context, settings, { authenticator: credsAuthenticator(Buffer.from(creds)) });
  const files = folder({
    good: save(creds),
    foreign: foreignCreds,
    junk: 'hello',
  });
  const log = await expectOutcomes(server, {
    good: { credsFile: join(files, 'good') },
    foreign: { credsFile: join(files, 'foreign'), fault: 'refused the credentials' },
  });
  expect(log).not.toMatch(/eyJ|SU[A-Z2-7]{50}/);
  const outputs = [{ url: server.url, credsFile: join(files, 'junk') }];
  await expect(startUploader({ outputs })).rejects.toThrow(/credsFile: this file has no user JWT/);
});

test('a denied subscribe, publish or look-up is named as what it is', async (context) => {
  const users = {
    admin: '{}',
    deaf: '{ subscribe: { deny: ">" } }',
    mute: '{ publish: { deny: "rfid.>" } }',
    narrow: '{ publish: "rfid.>" }',
  };
  const lines = Object.entries(users).map(
    ([user, rights]) => `{ user: ${user}, password: pw, permissions: ${rights} }`,
  );
  const server = await startServer(context, `authorization { users: [${lines}] }`, { user: 'admin', pass: 'pw' });
  const urlOf = (user) => `nats://${user}:pw@${HOST}:${server.port}`;
  const { write, log } = await startUploader({ outputs: ['deaf', 'mute'].map((id) => ({ id, url: urlOf(id) })) });
  await write([1]);
  await expect.poll(log.text, WAIT).toMatch(/\[deaf\].*subscribe to _INBOX/);
  await expect.poll(log.text, WAIT).toMatch(/\[mute\].*publish to rfid.test.read/);
  expect(log.text()).not.toMatch(/\[deaf\].*publish/);
  expect(await checkOutput({ url: urlOf('deaf') })).toMatch(/^FAILED.*subscribe to _INBOX/);
  expect(await checkOutput({ url: urlOf('narrow') })).toMatch(/^FAILED.*publish to \$JS.API.*delivery does not/);
});
