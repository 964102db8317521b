import { readFileSync } from 'node:fs';
import { LLRPMessage } from 'llrpjs';
import { encodeFrame } from '../../src/readers/families/llrp/codec/frames.js';
import { simulate } from '../../src/readers/families/llrp/simulator/simulator.js';
import { epcOf, HOST, until } from './basics.js';
import { startListener } from './parts.js';
import { onTestFinished } from './side-by-side.js';

/** Each has an .expected.jsonl beside it. */
export const LLRP_CAPTURES = [
  'impinj-speedway1000-session',
  'impinj-access-read-write',
  'impinj-r420-fw5.14-rewrapped',
  'impinj-speedway-2018',
  'synthetic-ltk-report-shapes',
  'synthetic-impinj-custom',
  'synthetic-zebra-custom',
  'synthetic-tid-read',
  'synthetic-uptime-reports',
];

/** A simulated reader that notes the requests it gets. `refuse` may turn some down. */
export async function startReader(settings = {}, refuse = () => undefined) {
  const reader = await simulate({ host: HOST, port: 0, ...settings });
  const requests = [];
  reader.intercept = (request) => {
    requests.push(request);
    return refuse(request);
  };
  onTestFinished(() => reader.close());
  return Object.assign(reader, { requests, sent: (type) => requests.filter((request) => request.type === type) });
}

export function listenTo(reader, options = {}, more = undefined) {
  return startListener({ devices: [{ id: 'door', ...reader.device, ...options }] }, {}, more);
}

export async function connectTo(reader, options = {}) {
  const run = listenTo(reader, options);
  await until(run.isUp);
  return run;
}

export function sighting(number, more = {}) {
  return { epc: epcOf(number), antenna: 1, rssi: -50, ...more };
}

/** What an independent implementation makes of a message. */
export function decodedByLlrpjs(message) {
  return new LLRPMessage(encodeFrame({ id: 1, ...message })).decode().toLLRPData();
}

/** What the reader has sent and its client has not read. The kernel may take many megabytes before the reader notices. */
export function unreadBytes(reader) {
  const port = Number(new URL(reader.device.path).port);
  const hexPair = (text) => text.split(':').map((part) => Number.parseInt(part, 16));
  let bytes = 0;
  for (const line of readFileSync('/proc/net/tcp', 'utf8').trim().split('\n').slice(1)) {
    const [, local, remote, , [sending, received]] = line.trim().split(/\s+/).map(hexPair);
    if (local[1] === port) bytes += sending;
    if (remote[1] === port) bytes += received;
  }
  return bytes;
}
