import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import { describe, expect, test } from 'vitest';
import { Uploader } from '../../../src/index.js';
import { expression } from '../../../src/uploader/expressions/option.js';
import { epcOf, folder, HOST, range, until } from '../../support/basics.js';
import { numbersOf, querySpool, startUploader } from '../../support/parts.js';
import { printedEvents, startGateway } from '../../support/processes.js';
import { startReceiver } from '../../support/receiver.js';
import { PASSWORD, startMosquitto, startNats } from '../../support/servers.js';

const withRssi = (number) => ({ rssi: -number });
const lettersIn = ({ dataDir }) =>
  querySpool(dataDir, 'SELECT event, reason FROM dead_letters').map(({ event, reason }) => ({
    ...JSON.parse(event),
    reason,
  }));

test('results take the place of events, none skips, and a failure is a dead letter of the event as it was', async () => {
  const receiver = await startReceiver();
  const map = 'rssi % 3 != 0 ? {"n": rssi = -7 ? epc + 1 : -rssi}';
  const run = await startUploader({ outputs: [{ url: receiver.url, map }] });
  await run.write(range(12, 1), withRssi);
  await until(() => receiver.accepted.length === 7 && lettersIn(run).length === 1);
  expect(receiver.accepted).toEqual([1, 2, 4, 5, 8, 10, 11].map((n) => ({ n })));
  expect(lettersIn(run)).toMatchObject([
    { type: 'read', epc: epcOf(7), reason: expect.stringMatching(/"map" failed.*must evaluate to a number/) },
  ]);
  expect(receiver.requests.every(({ events }) => events.length > 0)).toBe(true);
});

test('an expression that fails on every event leaves most of them waiting, and all arrive once it is mended', async () => {
  const receiver = await startReceiver();
  const broken = await startUploader({ outputs: [{ id: 'out', url: receiver.url, map: '$noSuchFunction($)' }] });
  await broken.write([0]);
  await until(() => lettersIn(broken).length === 1);
  await broken.write(range(199, 1));
  await until(() => broken.log.text().includes('the set-up is at fault'));
  await finished(broken.uploader.destroy()).catch(() => {});
  expect(numbersOf(lettersIn(broken))).toEqual(range(100));
  await startUploader({ outputs: [{ id: 'out', url: receiver.url, map: '$' }] }, broken.dataDir);
  await until(() => receiver.count === 100);
  expect(numbersOf(receiver.accepted)).toEqual(range(100, 100));
});

test('a runaway is stopped, outlasts a short timeout, and holds up no other output', async () => {
  const [mapped, plain] = [await startReceiver(), await startReceiver()];
  const map = 'rssi = -2 and $contains($pad("b", -60, "a"), /^(a+)+$/) ? 0 : $';
  const run = await startUploader({ outputs: [{ url: mapped.url, map, timeout: '700ms' }, { url: plain.url }] });
  await run.write([1, 2], withRssi);
  await until(() => plain.count === 2);
  expect(lettersIn(run)).toEqual([]);
  await run.write([3], withRssi);
  await until(() => mapped.count === 2 && lettersIn(run).length === 1);
  expect([numbersOf(mapped.events), lettersIn(run)[0].reason]).toEqual([[1, 3], expect.stringContaining('stopped')]);
});

test('batch.maxSize holds for results that are larger than their events', async () => {
  const receiver = await startReceiver();
  const map = '$merge([$, {"pad": $pad("", 900)}])';
  const run = await startUploader({ outputs: [{ url: receiver.url, map, batch: { maxSize: 5000 } }] });
  await run.write(range(50));
  await until(() => receiver.count === 50);
  expect(numbersOf(receiver.accepted)).toEqual(range(50));
  expect(Math.max(...receiver.requests.map(({ bytes }) => bytes))).toBeLessThanOrEqual(5000);
});

test('topics, subjects and de-duplication ids come from the event as it was', async (context) => {
  const [broker, nats] = [await startMosquitto(context), await startNats(context)];
  const messages = await broker.subscribe('tags/#');
  const map = '{"id": "same", "type": "other"}';
  const run = await startUploader({
    outputs: [
      { url: broker.url, topic: 'tags/{type}/{epc}', map },
      { url: `nats://me:${PASSWORD}@${HOST}:${nats.port}`, subject: 'rfid.{type}.{epc}', map },
    ],
  });
  await run.write([1, 2]);
  await until(async () => messages.length === 2 && (await nats.info()).state.messages === 2);
  const body = { id: 'same', type: 'other' };
  expect(messages).toMatchObject([1, 2].map((number) => ({ topic: `tags/read/${epcOf(number)}`, body })));
  expect(await nats.messages()).toEqual([1, 2].map((number) => ({ subject: `rfid.read.${epcOf(number)}`, body })));
});

test('the console prints a result whole, and a gateway with a map stops cleanly', async () => {
  const outputs = [{ type: 'console', map: '{"type": "message", "from": reader}' }];
  const config = { listener: { devices: [{ id: 'desk', module: 'mock' }] }, uploader: { outputs } };
  const gateway = startGateway(folder({ 'config.json': config }));
  expect(await until(() => printedEvents(gateway)[0])).toEqual({ type: 'message', from: 'desk' });
  expect(await gateway.stop()).toBe(0);
});

test('a special space is a fault only outside quotes', () => {
  expect(expression.safeParse('{"tag":\u00a0epc}').success).toBe(false);
  expect(expression.safeParse('{"at": "Bay\u00a01"}').success).toBe(true);
});

test.for([
  [{ type: 'console', map: '{"tag": epc' }, /map: this is not valid JSONata: .*at character 11/],
  [{ type: 'console', map: { tag: 'epc' } }, /map: expected a JSONata expression as text/],
  [{ type: 'epcis', url: 'http://localhost', map: 'epc' }, /map: unknown key/],
])('%j is a fault of the config', ([output, fault]) => {
  expect(() => new Uploader({ outputs: [output] })).toThrow(fault);
});

describe("in a module's entry", () => {
  const SOURCE = `module.exports = (entry) => ({
    send: async (events) => require('node:fs').writeFileSync(__dirname + '/got', JSON.stringify({ entry, events })),
  });`;

  async function deliverOne(keys) {
    const dir = folder({ 'out.js': SOURCE });
    const run = await startUploader({ outputs: [{ module: join(dir, 'out.js'), ...keys }] });
    await run.write([1]);
    await run.end();
    return { ...JSON.parse(readFileSync(join(dir, 'got'), 'utf8')), log: run.log.text() };
  }

  test.for(['floor-1.png', 'epc', { epc: 'tag' }])("a map of %j is the module's own", async (map) => {
    const { entry, events, log } = await deliverOne({ map, retain: 5 });
    expect([entry, events]).toMatchObject([{ map, retain: 5, timeout: 30_000 }, [{ type: 'read', epc: epcOf(1) }]]);
    expect(log).toContain('add "gatewayKeys": ["map"]');
  });

  test('gatewayKeys gives it to the gateway, which checks it', async () => {
    const { entry, events } = await deliverOne({ gatewayKeys: ['map'], map: '{"tag": epc}' });
    expect([Object.keys(entry), events]).toEqual([['batch', 'timeout'], [{ tag: epcOf(1) }]]);
    await expect(deliverOne({ gatewayKeys: ['map'], map: '{' })).rejects.toThrow(/map: this is not valid JSONata/);
  });
});
