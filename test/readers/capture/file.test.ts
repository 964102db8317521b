import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { maskFor } from '../../../src/readers/capture/credentials.js';
import { decodeCapture } from '../../../src/readers/capture/format.js';
import { folder, freePort, HOST, sleep, until } from '../../support/basics.js';
import { startCapture, tagFieldsOf } from '../../support/captures.js';
import { sighting } from '../../support/llrp.js';
import { runCli, startCli } from '../../support/processes.js';
import { startSimulator } from '../../support/serial.js';

const HEADER = '{"capture":1,"family":"line","device":{"path":"line:///dev/ttyUSB0"}}';
const OPEN = '{"ms":1,"link":1,"open":"serial"}';
const decode = (text) => decodeCapture(Buffer.from(text));

/** The file, and the bytes that it spells in hex. */
function allOf(file) {
  const { entries } = decodeCapture(readFileSync(file));
  return [readFileSync(file, 'utf8'), ...entries.map(({ bytes }) => bytes?.toString('latin1'))].join('\n');
}

test('scan --capture leaves the password out, and simulate --replay gives the same reads', async () => {
  const cwd = folder();
  const simulator = await startSimulator('impinj');
  const path = simulator.device.path.replace('//', '//root:simulated@');
  const scanOnce = async (words, prompt = () => {}) => {
    const scan = startCli(['scan', ...words, '--set', 'plainHttp=true'], { cwd });
    await prompt();
    await until(() => scan.stdout.includes('\n'));
    expect(await scan.stop('SIGINT')).toBe(0);
    return tagFieldsOf(JSON.parse(scan.stdout));
  };
  const read = await scanOnce([path, '--capture', 'c.jsonl'], async () => {
    await until(() => simulator.isReading);
    simulator.see([sighting(7)]);
  });
  const saved = allOf(join(cwd, 'c.jsonl'));
  expect(saved).toMatch(/GET \/api\/v1\/status.*authorization: \*+\r\n.*HTTP\/1.1 200/s);
  expect(saved).not.toMatch(new RegExp(`simulated|${btoa('root:simulated')}`));

  const replay = startCli(['simulate', 'impinj', '--replay', 'c.jsonl', '--port', '0'], { cwd });
  expect(await scanOnce([JSON.parse(await until(() => replay.stdout)).path])).toEqual(read);
  await until(() => replay.stderr.includes('has been played'));
});

test('a replay that has no port stays up after its end', async () => {
  const lines = ['{"capture":1,"family":"webhook","device":{}}', '{"ms":1,"link":1,"open":"post"}'];
  const replay = startCli(['simulate', 'webhook', '--replay', 'c.jsonl', '--port', String(await freePort())], {
    cwd: folder({ 'c.jsonl': lines.join('\n') }),
  });
  await until(() => replay.stderr.includes('has been played'));
  expect(await Promise.race([replay.exited, sleep(300, 'up')])).toBe('up');
  expect(await replay.stop('SIGINT')).toBe(0);
});

test("a webhook's capture has its bodies and statuses, and no token", async () => {
  const address = `${HOST}:${await freePort()}/door`;
  const run = await startCapture({ path: `webhook://${address}`, token: 'sesame' });
  const post = (token, body) => fetch(`http://${address}?token=${token}`, { method: 'POST', body });
  await post('mistaken', '[]');
  await post('sesame', '{"note":"sesame","mqttPassword":"other"}');
  await run.end();
  expect(allOf(run.file)).toMatch(/"status":401.*"status":400.*{"note":"\*{6}","mqttPassword":"\*{5}"}/s);
  expect(allOf(run.file)).not.toMatch(/sesame|mistaken|other/);
});

test("a tag's password is masked in binary too, and a short password in its header", () => {
  const mask = (device, bytes) => maskFor({ path: 'x://host', ...device })(bytes);
  expect(mask({ password: 'CAFE0102' }, Buffer.from('bbcafe01027e', 'hex')).toString('hex')).toBe('bb2a2a2a2a7e');
  expect(mask({ password: '1' }, Buffer.from('GET /1\r\nAuthorization: Basic OjE=\r\n')).toString()).toBe(
    'GET /1\r\nAuthorization: **********\r\n',
  );
});

test.for([
  ['password=hunter2&api_key=k%201&field_values=AA01', 'password=*******&api_key=*****&field_values=AA01'],
  ['{"apiKey":"k1","db_pwd":"p","epc":"AA01"}', '{"apiKey":"**","db_pwd":"*","epc":"AA01"}'],
])("a reader's own secrets are masked by their names in %s", ([body, masked]) => {
  expect(maskFor({ path: 'x://host' })(Buffer.from(body)).toString()).toBe(masked);
});

test('a capture that was cut off is read up to there, and a damaged or newer one is refused', () => {
  expect(decode(`${HEADER}\r\n${OPEN}\r\n{"ms":2,"li`).entries).toEqual([JSON.parse(OPEN)]);
  expect(() => decode(`${HEADER}\n{"ms":2,"link":1,"from":"reader","hex":"0g"}\n`)).toThrow(/line 2 .* damaged/);
  expect(() => decode('{"capture":2}')).toThrow(/has format 2, and this release reads format 1/);
});

test.for([
  [['scan', `line://${HOST}:1`, '--capture', 'c.jsonl'], /exists already/],
  [['simulate', 'tmr', '--replay', 'c.jsonl'], /of the family "line", not of "tmr"/],
  [['simulate', 'tmr', '--replay', 'reads.jsonl'], /is not a capture/],
])('%j says what is wrong', ([words, message]) => {
  const cwd = folder({ 'c.jsonl': `${HEADER}\n${OPEN}\n`, 'reads.jsonl': '{"epc":"AA"}\n' });
  expect(runCli(words, { cwd })).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
