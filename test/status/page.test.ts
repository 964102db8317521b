import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { exampleEpc } from '../../src/readers/simulation/population.js';
import { freePort, HOST, range, until } from '../support/basics.js';
import { sighting, startReader } from '../support/llrp.js';
import { needProgram } from '../support/needs.js';
import { startReceiver } from '../support/receiver.js';
import { startWithStatus } from '../support/running.js';

const QUIET = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];

async function openPage(context, url, options = {}) {
  const browser = await chromium.launch({ executablePath: needProgram(context, 'chromium'), args: QUIET });
  onTestFinished(() => browser.close());
  const page = await browser.newPage(options);
  const trouble = [];
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && trouble.push(message.text()));
  page.on('request', (request) => request.url().startsWith(url) || trouble.push(request.url()));
  await page.goto(url);
  return { page, trouble, see: (text) => page.getByText(text).first().waitFor() };
}

async function startSite(listener, token) {
  const reader = await startReader({ model: 'impinj' });
  const outputs = [{ url: (await startReceiver()).url }];
  const site = await startWithStatus(
    { listener: { devices: [{ id: 'door', ...reader.device }], ...listener }, uploader: { outputs } },
    token,
  );
  await until(() => reader.isReading);
  return { ...site, reader };
}

test('with 10,000 tags: search, GS1 identity, signal chart and pause, all by keyboard', async (context) => {
  const site = await startSite({ presence: { departAfter: '10m' } });
  const { page, trouble, see } = await openPage(context, site.url);
  await see('No tags in view');
  site.reader.see(range(10_000).map((serial) => ({ epc: exampleEpc(serial), antenna: 1, rssi: -50 })));
  await see('Tags (10,000)');
  await page.getByRole('region', { name: 'Events' }).getByText('arrived').first().waitFor();
  expect(await page.locator('*').count()).toBeLessThan(600);

  const tabTo = (name) =>
    until(async () => {
      await page.keyboard.press('Tab');
      return page.evaluate(
        (wanted) => (document.activeElement.ariaLabel ?? document.activeElement.textContent) === wanted,
        name,
      );
    });
  await tabTo('Search tags');
  await page.keyboard.type('(21)9876');
  await see('Tags (1)');
  await see('(01)80614141123458(21)9876');
  await tabTo(exampleEpc(9876));
  await page.keyboard.press('Enter');
  const signal = page.getByRole('region', { name: 'Signal' });
  await until(async () => {
    site.reader.see([1, 2].map((antenna) => ({ epc: exampleEpc(9876), antenna, rssi: -45 - 5 * antenna })));
    return (await signal.locator('figcaption span').allTextContents()).join() === 'door:1,door:2';
  });

  await tabTo('Pause door');
  await page.keyboard.press('Space');
  await see('Paused');
  await until(() => !site.reader.isReading);
  expect(trouble).toEqual([]);
});

test("on a phone: a fault is in plain words, a reader's text stays text, and a stopped gateway is noticed", async (context) => {
  const markup = '<img src=x onerror="document.body.remove()">';
  const print = `setInterval(() => console.log(JSON.stringify({ epc: ${JSON.stringify(markup)} })), 100)`;
  const devices = [
    { id: markup, command: [process.execPath, '-e', print] },
    { id: 'off', path: `llrp://${HOST}:${await freePort()}` },
  ];
  const site = await startWithStatus({
    listener: { devices },
    uploader: { outputs: [{ url: (await startReceiver()).url }] },
  });
  const { page, trouble, see } = await openPage(context, site.url, {
    viewport: { width: 360, height: 740 },
    colorScheme: 'dark',
  });
  await see(/refused the connection: check the port/);
  await page.getByRole('button', { name: markup.toUpperCase(), exact: true }).waitFor();
  expect(await page.locator('img').count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(17, 21, 27)');

  await site.gateway.stop();
  await see('Disconnected');
  expect(trouble).toEqual([]);
});

test('with a token, the page asks for it', async (context) => {
  const site = await startSite({}, 'status-secret');
  const { page, see } = await openPage(context, site.url);
  for (const [token, outcome] of [
    ['wrong ü', 'That token is not right'],
    ['status-secret', 'Presence is off'],
  ]) {
    await page.getByLabel(/Enter the token/).fill(token);
    await page.keyboard.press('Enter');
    await see(outcome);
  }
  site.reader.see([sighting(1)]);
  await see('Tags (1)');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download as CSV' }).click(),
  ]);
  expect(download.suggestedFilename()).toBe('tags.csv');
});

test("a failing command's last line on stderr is shown as text", async (context) => {
  const devices = [{ id: 'script', command: ['sh', '-c', 'echo "<b>no such port</b>" >&2; exit 3'] }];
  const { see, trouble } = await openPage(context, (await startWithStatus({ listener: { devices } })).url);
  await see('exited with code 3: <b>no such port</b>');
  expect(trouble).toEqual([]);
});
