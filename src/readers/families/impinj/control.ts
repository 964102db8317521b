import { isObject, type JsonObject } from '../../../common/values.js';
import { sleep } from '../../../common/wait.js';
import type { Answer, Api } from './api.js';

const CONFLICT = 409;
const TRIES_WHILE_STOPPING = 10;
const STOPPING_MS = 200;

/** The reader's status, or why it gave none. */
export async function getStatus(api: Api, signal: AbortSignal): Promise<JsonObject> {
  const answer = await api.call('GET', '/status', signal);
  if (answer.status === 200 && isObject(answer.body) && answer.body.interface !== 'LLRP') return answer.body;
  if (answer.status === 401) throw new Error('the reader refused the password: check "username" and "password"');

  const { body } = await api.call('GET', '/system/rfid/interface', signal);
  if (isObject(body) && body.rfidInterface === 'llrp') {
    throw new Error(
      'the reader is in LLRP mode: use an llrp:// path, or switch it to the IoT interface on its web page',
    );
  }
  throw new Error(`${api.peer} does not speak Impinj's IoT interface: ${describe(answer)} to GET /status`);
}

export function isRunning({ status, activePreset }: JsonObject, preset: string): boolean {
  return (status === 'running' || status === 'armed') && isObject(activePreset) && activePreset.id === preset;
}

/** Stops whatever else is running first, since a reader runs one preset at a time. */
export async function startPreset(api: Api, preset: string, status: JsonObject, signal: AbortSignal): Promise<void> {
  const start = (): Promise<Answer> =>
    api.call('POST', `/profiles/inventory/presets/${encodeURIComponent(preset)}/start`, signal);
  let answer = status.status === 'idle' ? await start() : undefined;
  if (!answer || answer.status === CONFLICT) await stopPreset(api, signal);
  for (let tries = 0; !answer || (answer.status === CONFLICT && tries < TRIES_WHILE_STOPPING); tries++) {
    if (tries > 0) await sleep(STOPPING_MS, signal);
    answer = await start();
  }
  if (answer.status < 300) return;
  if (answer.status !== 404) throw new Error(`the reader would not start the preset "${preset}": ${describe(answer)}`);

  const { body } = await api.call('GET', '/profiles/inventory/presets', signal);
  const known = Array.isArray(body) ? ` It has ${body.map((name) => JSON.stringify(name)).join(', ')}` : '';
  throw new Error(`the reader has no preset "${preset}": make it on the reader's web page, or set "preset".${known}`);
}

export async function stopPreset(api: Api, signal: AbortSignal): Promise<void> {
  await api.call('POST', '/profiles/stop', signal);
}

function describe({ status, body }: Answer): string {
  return `it answered ${status}${isObject(body) && typeof body.message === 'string' ? ` "${body.message}"` : ''}`;
}
