import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folder, HOST } from '../support/basics.js';
import { startCli } from '../support/processes.js';
import { startReceiver } from '../support/receiver.js';

const EVENT = { id: 'e-1', type: 'read', time: '2026-03-14T12:00:00.000Z', epc: '0012', reader: 'a/b' };

async function sample(config, words, files = {}) {
  const cwd = folder({ 'config.json': { id: 'g1', ...config }, ...files });
  const check = startCli(['check', '--sample', ...words], { cwd, env: { TZ: 'UTC' } });
  return { code: await check.exited, stdout: check.stdout.replaceAll(cwd, '.'), stderr: check.stderr, cwd };
}

test('it shows what each kind of output would send, and sends nothing', async () => {
  const receiver = await startReceiver();
  const address = new URL(receiver.url).host;
  const map = '{"tag": epc}';
  const outputs = [
    {
      url: receiver.url,
      map,
      method: 'PUT',
      body: '{"scans": [$], "key": "very-secret"}',
      headers: { token: 'very-secret' },
    },
    { url: receiver.url, id: 'one', map, format: 'single' },
    { url: `mqtt://${address}`, map, topic: 'tags/{reader}', retain: true, homeAssistant: true },
    { url: `nats://${address}`, map },
    { url: `coap://${HOST}`, map, format: 'cbor' },
    { type: 'file', path: './{date}.csv', map },
    { type: 'console', map },
    { module: './out.js', gatewayKeys: ['map'], map },
    { type: 'console', id: 'skipping', map: 'zone' },
    { type: 'console', id: 'choosy', types: ['gap'] },
    { type: 'epcis', url: receiver.url },
  ];
  const files = { 'out.js': 'module.exports = () => {}', 'events.jsonl': `\ufeff${JSON.stringify(EVENT)}\r\n{}\r\n` };
  const { code, stdout, cwd } = await sample({ uploader: { outputs } }, ['events.jsonl'], files);
  const shown = stdout
    .split(/^ {2}output /m)
    .slice(1)
    .map((part) => part.trim().split(/\n */).slice(1));
  expect(shown).toEqual([
    ['PUT', '{"scans":[{"tag":"0012"}],"key":"***"}'],
    ['POST', '{"tag":"0012"}'],
    [
      'on tags/a_b, retained',
      '{"tag":"0012"}',
      expect.stringMatching(/^on rfid\/g1\/home-assistant\/.*\/scan$/),
      '0012',
    ],
    ['on rfid.g1.read, with the id e-1', '{"tag":"0012"}'],
    ['POST, as CBOR', '[{"tag":"0012"}]'],
    ['in ./2026-03-14.csv', 'tag,more', "'0012,"],
    ['Sending: {"tag":"0012"}'],
    ['send([{"tag":"0012"}])'],
    ['nothing, since "map" gives no result'],
    ['nothing, since its "types" leave this event out'],
    ['POST', expect.stringContaining('"type":"ObjectEvent"')],
  ]);
  expect([code, receiver.requests, readdirSync(cwd).length]).toEqual([0, [], 3]);
});

test("with no event given, each output gets one of its types, with the config's names", async () => {
  const listener = { devices: [{ id: 'door', module: 'mock' }], presence: { zones: { hall: ['door'] } } };
  const outputs = [
    { type: 'console', map: '[type, zone, reader]' },
    { type: 'console', types: ['gap'], map: 'lost + "a"' },
  ];
  const { code, stdout } = await sample({ listener, uploader: { outputs } }, []);
  expect(stdout).toMatch(
    /Sending: \["arrived","hall","door"\]\n +FAILED output console-2:\n.*must evaluate to a number/,
  );
  expect(code).toBe(1);
});

test.for([
  ['arived', /Did you mean "arrived"/],
  ['{"type": "a read"}', /has to be one word/],
  ['{epc: 1}', /keys in double quotes/],
])('%s is a wrong command line', async ([given, advice]) => {
  const { code, stderr } = await sample({}, [given]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(advice)]);
});

test("a made-up event has the list's first item, and an alert is that of the config's rule", async () => {
  const config = {
    listener: { items: 'items.csv', presence: {} },
    rules: [{ when: { type: 'departed' }, then: { alert: 'Gone' } }],
    uploader: { outputs: [{ type: 'console', types: ['alert'], map: '[text, cause, reads, item.bib]' }] },
  };
  const { stdout } = await sample(config, [], { 'items.csv': 'epc,bib\nAA,201\nBB,202\n' });
  expect(stdout).toContain('["Gone","departed",37,"201"]');
});
