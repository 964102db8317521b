import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadConfigFile } from '../../src/gateway/config-file.js';
import { folder } from '../support/basics.js';
import { ROOT } from '../support/needs.js';

const GUIDE = readFileSync(join(ROOT, 'docs', 'guide.md'), 'utf8');

function blocksOf(language) {
  return [...GUIDE.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
}

test('each step of the guide leaves a valid config', async () => {
  vi.stubEnv('TOKEN', 'some-secret');
  onTestFinished(() => void vi.unstubAllEnvs());
  let config = {};
  for (const step of blocksOf('json').map((text) => JSON.parse(text))) {
    config = { ...config, ...step, listener: { ...config.listener, ...step.listener } };
    const cwd = folder({ 'config.json': config, 'items.csv': blocksOf('csv')[0] });
    await loadConfigFile(join(cwd, 'config.json'));
  }
  expect(Object.keys(config)).toEqual(['listener', 'status', 'rules', 'history', 'uploader']);
});
