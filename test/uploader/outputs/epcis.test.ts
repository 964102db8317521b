import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Uploader } from '../../../src/index.js';
import { freePort, HOST, range, serve, sleep, until } from '../../support/basics.js';
import { startEpcis } from '../../support/epcis.js';
import { corpusLines } from '../../support/needs.js';
import { querySpool, startUploader } from '../../support/parts.js';
import { startReceiver } from '../../support/receiver.js';
import { hurryWaits } from '../../support/tempers.js';

const SGTIN = '3074257BF7194E4000001A85';
const sgln = (extension) => `urn:epc:id:sgln:0614141.00777.${extension}`;
const idsOf = ({ document }) => document.epcisBody.eventList.map(({ eventID }) => eventID);

test('events become ObjectEvents, with their place by reader, zone or portal', async (context) => {
  const server = await startEpcis(context);
  const places = {
    disposition: 'in_progress',
    readers: { desk: { readPoint: sgln(1), bizStep: 'urn:epcglobal:cbv:bizstep:inspecting' } },
    zones: { store: { readPoint: sgln(2), arrived: { bizStep: 'storing' } } },
    portals: {
      door: {
        readPoint: sgln(3),
        in: { bizStep: 'receiving' },
        out: { bizStep: 'shipping', disposition: 'in_transit' },
      },
    },
  };
  const { uploader } = await startUploader({ outputs: [{ ...server.output, ...places }] });
  const time = '2026-01-02T03:04:05.678Z';
  const events = [
    { type: 'read', reader: 'desk', epc: 'E2001234', time },
    { type: 'message', reader: 'desk', data: {} },
    { type: 'arrived', reader: 'desk', zone: 'store', epc: SGTIN },
    { type: 'departed', reader: 'constructor', zone: 'store', epc: SGTIN },
    { type: 'passed', portal: 'door', direction: 'out', epc: SGTIN },
  ];
  for (const event of events) uploader.write(event);
  await until(() => server.stored.length === 4);
  const epcList = ['urn:epc:id:sgtin:0614141.812345.6789'];
  expect(server.stored).toMatchObject([
    {
      type: 'ObjectEvent',
      action: 'OBSERVE',
      eventTime: time,
      epcList: ['urn:epc:raw:32.xE2001234'],
      bizStep: 'inspecting',
    },
    { epcList, readPoint: { id: sgln(2) }, bizStep: 'storing', disposition: 'in_progress' },
    { epcList, readPoint: { id: sgln(2) }, bizStep: 'departing' },
    { epcList, readPoint: { id: sgln(3) }, bizStep: 'shipping', disposition: 'in_transit' },
  ]);
  expect(server.documents[0].headers).toMatchObject({
    'gs1-epcis-version': '2.0.0',
    'gs1-capture-error-behaviour': 'rollback',
  });
});

test("every GS1 vector, and ids that are not hex, give documents that pass GS1's schema", async (context) => {
  const server = await startEpcis(context);
  const vectors = corpusLines(context, 'gs1/epc-vectors.jsonl').map((vector) => vector.hex ?? vector.epc);
  const { uploader } = await startUploader({ outputs: [server.output] });
  for (const epc of [...vectors, '100% <odd> ü\ud800', '']) uploader.write({ epc });
  await until(() => server.stored.length === vectors.length + 2 || server.invalid.length);
  expect(server.invalid).toEqual([]);
  expect(server.stored.filter(({ epcList }) => epcList[0].startsWith('urn:epc:raw'))).toHaveLength(2);
});

test('a 202 is not enough: a lost job is sent again, with the same eventIDs', async (context) => {
  const server = await startEpcis(context, () => (server.documents.length === 1 ? 'lost' : undefined));
  await (await startUploader({ outputs: [server.output] })).write(range(3));
  await until(() => server.stored.length === 3);
  expect(server.documents.map(idsOf)).toEqual([0, 1].map(() => server.stored.map(({ eventID }) => eventID)));
  expect(new Set(idsOf(server.documents[0])).size).toBe(3);
});

test('a poll that fails is repeated, and the document is not', async (context) => {
  const server = await startEpcis(context);
  const { answer } = server;
  let polls = 0;
  server.answer = (request, body) => (request.method === 'GET' && ++polls < 3 ? [503] : answer(request, body));
  await (await startUploader({ outputs: [server.output] })).write([1]);
  await until(() => server.stored.length);
  expect(server.documents).toHaveLength(1);
});

test.for([
  ['Event already exists', 0],
  ['epcisException:ResourceAlreadyExistsException', 0],
  ['duplicate eventID', 0],
  ['Duplicate EPCIS Event', 0],
  ['E11000 duplicate key error collection: epcis.EventData', 0],
  ['epcList must not have duplicate items', 1],
  ['the read point already exists with another name', 1],
])('the refusal "%s" makes %i dead letters', async ([refusal, dead], context) => {
  const server = await startEpcis(
    context,
    (events) => events.some(({ epcList }) => epcList[0].endsWith('1')) && refusal,
  );
  const run = await startUploader({ outputs: [server.output] });
  await run.write(range(3));
  await run.end();
  expect(server.stored).toHaveLength(2);
  expect(querySpool(run.dataDir, 'SELECT position, (SELECT count(*) FROM dead_letters) AS dead FROM cursors')).toEqual([
    { position: 3, dead },
  ]);
});

test('credentials do not follow a job to another server', async (context) => {
  const server = await startEpcis(context);
  const asked = [];
  const port = await serve(
    createServer(
      (request, response) => asked.push(request.headers) && response.end('{"running":false,"success":true}'),
    ),
  );
  server.locationOf = () => `http://${HOST}:${port}/job`;
  await (await startUploader({ outputs: [server.output] })).write([1]);
  expect(await until(() => asked[0])).not.toHaveProperty('authorization');
});

describe('the habits of real servers', () => {
  const DONE = '{"running":false,"success":true}';

  /** It keeps its jobs under /epcis/capture, and records each only after its 202. */
  async function startServer(accepted, job = DONE) {
    hurryWaits();
    let polls = 0;
    const server = await startReceiver({
      answer(_events, { method, url, headers }) {
        if (method === 'POST') return [202, ...accepted];
        if (headers['content-type'] !== 'application/json') return 415;
        return url === '/epcis/capture/65f1' && ++polls > 2 ? [200, {}, job] : 404;
      },
    });
    const run = await startUploader({ outputs: [{ type: 'epcis', url: new URL('/epcis/capture', server.url).href }] });
    await run.write(range(5));
    return { ...run, posts: () => server.requests.filter(({ method }) => method === 'POST').length };
  }

  async function expectStoredOnce(...habits) {
    const { end, posts, dataDir, log } = await startServer(...habits);
    await end();
    expect([posts(), log.lines]).toEqual([1, []]);
    expect(querySpool(dataDir, 'SELECT position FROM cursors')).toEqual([{ position: 5 }]);
  }

  test.for(['65f1', 'capture/65f1', '/capture/65f1', '/epcis/capture/65f1'])('the Location %s', (location) =>
    expectStoredOnce([{ location }]),
  );

  test('a Location with an address that only the server knows', async () =>
    expectStoredOnce([{ location: `http://${HOST}:${await freePort()}/epcis/capture/65f1` }]));

  test('the id in the body alone', () => expectStoredOnce([{}, '{"captureID":"65f1"}']));

  test('a job in XML', () =>
    expectStoredOnce([{ location: '65f1' }], '<job><running>false</running><success>true</success></job>'));

  test.for([
    [{ location: 'unknown' }, 'has no such capture job'],
    [{}, 'with no Location'],
  ])('a job that never shows (%j) is explained, and sent again ever more seldom', async ([headers, finding]) => {
    let now = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
    onTestFinished(() => clock.mockRestore());
    const { posts, log } = await startServer([headers]);
    for (; now < 120_000; now += 2000) await sleep(3);
    await until(() => log.text().includes(finding));
    // At 0, 5, 25 and 105 seconds at the earliest.
    expect(posts()).toBeLessThanOrEqual(4);
    now += 600_000;
    await until(() => posts() > 1);
  });
});

test('"epcFormat" sends Digital Links, and a URN for a tag that has none', async (context) => {
  const server = await startEpcis(context);
  const { uploader } = await startUploader({ outputs: [{ ...server.output, epcFormat: 'digitalLink' }] });
  for (const epc of [SGTIN, 'E2001234']) uploader.write({ epc });
  await until(() => server.stored.length === 2);
  expect(server.stored.flatMap(({ epcList }) => epcList)).toEqual([
    'https://id.gs1.org/01/80614141123458/21/6789',
    'urn:epc:raw:32.xE2001234',
  ]);
});

test('a word that is not in the vocabulary is a config fault', () => {
  const output = {
    type: 'epcis',
    url: 'https://example.com/capture',
    zones: { a: { bizStep: 'recieving', readPoint: 'dock 1' } },
  };
  expect(() => new Uploader({ outputs: [output] })).toThrow(/expected a URI.*Did you mean "receiving"/s);
});
