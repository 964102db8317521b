import { describe, expect, test } from 'vitest';
import { adopt } from '../../../src/uploader/spool/adoption.js';
import { range, until } from '../../support/basics.js';
import { numbersOf, startUploader } from '../../support/parts.js';
import { startReceiver } from '../../support/receiver.js';
import { backlogsOf, checked, gapsOf, halt, mend, reload, resume, store, withSpool } from '../../support/spools.js';

/** After this status no event is sent ahead of another, so the order holds whenever the outage ends. */
const DOWN = { answer: () => 511 };

describe('whose backlog an output gets', () => {
  const http = (host, more) => ({ url: `http://${host}.example/`, ...more });
  const [a, b, c] = [http('a'), http('b'), http('c')];
  const site = (name) => http('a', { headers: { site: name } });
  const mqtt = { url: 'mqtt://a.example' };

  /** For each output of the last config, its place in the first, or null if it starts afresh. */
  function heirsOf(...configs) {
    const facts = { head: 9, idsWithLetters: [], hasBacklog: () => true, loss: () => ({}) };
    let cursors = [];
    for (const outputs of configs) {
      const identities = checked({ outputs }).outputs.map(({ identity }) => identity);
      cursors = adopt(identities, cursors, facts).cursors;
    }
    expect(new Set(cursors.map(({ id }) => id)).size).toBe(cursors.length);
    return cursors.slice(0, configs.at(-1).length).map(({ key }) => (key <= configs[0].length ? key - 1 : null));
  }

  // biome-ignore format: a table
  test.for([
    ['twins change places', [1, 0], [site('n'), site('s')], [site('s'), site('n')]],
    ['twins that differ in types change places', [1, 0], [a, { ...a, types: ['gpi'] }], [{ ...a, types: ['gpi'] }, a]],
    ['the first twin goes', [1], [site('n'), site('s')], [site('s')]],
    ['keys change places', [1, 0], [site('n'), site('s')], [{ headers: { site: 's' }, ...a }, site('n')]],
    ['both twins change types', [1, 0], [site('n'), site('s')], ['s', 'n'].map((name) => ({ ...site(name), types: ['gpi'] }))],
    ['the only one at a URL gets a new token', [0, 1], [site('n'), b], [site('m'), b]],
    ['a twin gets a new token', [0, null], [site('n'), site('s')], [site('n'), site('x')]],
    ['the only one of its kind moves', [1, 0], [a, mqtt], [mqtt, b]],
    ['the only one with no id moves', [0, 1], [a, { ...c, id: 'c' }], [b, { ...c, id: 'c' }]],
    ['one of two moves', [0, null], [a, b], [a, c]],
    ['it becomes another kind', [null], [a], [mqtt]],
    ['named ones swap their URLs', [0, 1], [{ ...a, id: 'x' }, { ...b, id: 'y' }], [{ ...b, id: 'x' }, { ...a, id: 'y' }]],
    ['only the id changes', [0], [{ ...a, id: 'x' }], [{ ...a, id: 'y' }]],
    ['a named one makes way for one at its URL', [null], [{ ...site('n'), id: 'x' }], [{ ...site('s'), id: 'y' }]],
    ['a named one makes way for one with no id', [null], [{ ...a, id: 'x' }], [b]],
    ['one with no id has the default id of a named one', [null], [{ ...a, id: 'http' }], [b]],
    ['one gets the default id of the other', [0, 1], [a, b], [a, { ...b, id: 'http' }]],
    ['a named one has left, and its entry comes under another id', [null], [{ ...a, id: 'x' }], [mqtt], [{ ...a, id: 'y' }]],
    ['one has left, and another comes', [null], [a], [mqtt], [b]],
    ['one returns', [1, 0], [a, b], [b], [b, a]],
    ['one returns under the id that it is listed with', [0, 1], [a, b], [a], [a, { ...c, id: 'http-2' }]],
  ])('%s', ([, heirs, ...configs]) => expect(heirsOf(...configs)).toEqual(heirs));
});

test.for(['restart', 'reload'])(
  'twins change places by a %s, and keep their backlogs and dead letters',
  async (how) => {
    const got = { north: new Set(), south: new Set() };
    let isMended = false;
    const { url } = await startReceiver({
      answer(events, { headers }) {
        if (!isMended && headers.site === 'south') return 511;
        if (!isMended && numbersOf(events).includes(7)) return 400;
        for (const number of numbersOf(events)) got[headers.site].add(number);
        return 204;
      },
    });
    const outputs = ['north', 'south'].map((site) => ({ url, headers: { site } }));
    let run = await startUploader({ outputs });
    await run.write(range(500));
    await until(() => got.north.size === 499 && backlogsOf(run).http === 0);
    if (how === 'reload') await reload(run, { outputs: outputs.toReversed() });
    else run = await halt(run).then(() => startUploader({ outputs: outputs.toReversed() }, run.dataDir));

    isMended = true;
    expect(run.uploader.running.spool.deadLetters.markForRetry('http-2')).toBe(1);
    await until(() => got.north.size === 500 && got.south.size === 500);
    await run.end();
    expect([[...got.north].at(-1), [...got.south]]).toEqual([7, range(500)]);
  },
);

test('an unclear backlog is kept and reported, and goes ahead of the later events of the one that is given it', async () => {
  const [steady, wrong, right] = [await startReceiver(), await startReceiver(DOWN), await startReceiver(DOWN)];
  const before = await startUploader({ outputs: [{ url: steady.url }, { url: wrong.url }] });
  await before.write(range(5));
  await halt(before);
  const config = { outputs: [{ url: steady.url }, { url: right.url }] };
  const after = await startUploader(config, before.dataDir);
  await store(after, [{ epc: '05' }]);
  expect(backlogsOf(after)).toMatchObject({ 'http-2': 1, 'http-2@2': 5 });
  expect(after.log.text()).toContain(`surely the same one (${new URL(wrong.url).origin})`);
  expect(after.log.text()).toContain('"rfid-gateway spool assign --output http-2@2 --to ID"');
  await halt(after);

  withSpool(before.dataDir, (_spool, ask) => {
    expect(ask({ action: 'assign', output: 'http', to: 'http-2' }).text).toMatch(/its backlog is its own/);
    expect(ask({ action: 'assign', output: 'http-2@2', to: 'http-2' }).text).toMatch(/has 6 events waiting/);
  });
  const { receiver, end } = await resume(after, { id: 'http-2' });
  await end();
  expect([numbersOf(receiver.accepted), gapsOf(receiver)]).toEqual([range(6), []]);
});

test('a change of types in an outage applies from the next event on', async () => {
  const [receiver, other] = [await startReceiver(DOWN), await startReceiver(DOWN)];
  const taking = (type) => ({ outputs: [{ url: receiver.url, types: [type] }, { url: other.url }] });
  const pair = (n) => ['read', 'gpi'].map((type) => ({ type, n }));
  const before = await startUploader(taking('read'));
  await store(before, pair(1));
  await halt(before);
  const after = await startUploader(taking('gpi'), before.dataDir);
  await store(after, pair(2));
  expect(after.log.text()).toMatch(/"http" still gets its backlog of the types that it took before/);
  for (const each of [receiver, other]) mend(each);
  await after.end();
  expect(receiver.events.map(({ type, n }) => `${type} ${n}`)).toEqual(['read 1', 'gpi 2']);
});

test('an output that becomes EPCIS keeps the events that have a form there, and a gap counts the rest', async () => {
  const [down, witness] = [await startReceiver(DOWN), await startReceiver()];
  const before = await startUploader({ outputs: [{ id: 'erp', url: down.url }] });
  await store(before, [{ epc: '01' }, { type: 'gpi' }, { type: 'gpi' }]);
  await halt(before);
  const outputs = [{ id: 'erp', type: 'epcis', url: `${down.url}/capture` }, { url: witness.url }];
  const after = await startUploader({ outputs }, before.dataDir);
  await until(() => witness.count > 0);
  expect([backlogsOf(after).erp, witness.events]).toMatchObject([1, [{ type: 'gap', lost: 2 }]]);
});
