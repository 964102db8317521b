import { once } from 'node:events';
import { parseConfig } from '../../src/config/parse.js';
import { EventFactory } from '../../src/events/factory.js';
import { uploaderSchema } from '../../src/uploader/config.js';
import { intervene } from '../../src/uploader/interventions.js';
import { Spool } from '../../src/uploader/spool/spool.js';
import { recordingLogger, until } from './basics.js';
import { startUploader } from './parts.js';
import { startReceiver } from './receiver.js';

export const gapsOf = ({ events }) => events.filter(({ type }) => type === 'gap');
export const lostIn = (receiver) => gapsOf(receiver).reduce((sum, { lost }) => sum + lost, 0);
export const mend = (receiver) => Object.assign(receiver, { answer: () => 204 });

/** Stops an Uploader with no last delivery. */
export async function halt({ uploader }) {
  await once(uploader.destroy(), 'close');
}

/**
 * Starts a halted Uploader's spool again, with one named output at a new receiver that works. Mending the old receiver
 * would not do, since a request from before the halt may yet reach it.
 */
export async function resume({ dataDir }, output) {
  const receiver = await startReceiver();
  return { receiver, ...(await startUploader({ outputs: [{ ...output, url: receiver.url }] }, dataDir)) };
}

export function checked(config) {
  return parseConfig(uploaderSchema('.'), config);
}

export function reload({ uploader }, config) {
  return uploader.reconfigure(checked(config));
}

/** Writes events of any types, each with its number as `n`, and commits them. */
export async function store({ uploader }, events) {
  for (const event of events) if (!uploader.write(event)) await once(uploader, 'drain');
  await until(() => uploader.writableLength === 0);
  uploader.running.intake.commit();
  await uploader.running.spool.settle();
}

/** Each output's backlog, by its id. */
export function backlogsOf({ uploader }) {
  return Object.fromEntries(uploader.running.spool.overview().outputs.map(({ id, backlog }) => [id, backlog]));
}

/** Works on a spool that no gateway has, as `rfid-gateway spool` does. */
export function withSpool(dataDir, work) {
  const factory = new EventFactory('test');
  const spool = new Spool({ dataDir, maxSize: 1e9, whenFull: 'block', syncEvery: 20, factory, log: recordingLogger() });
  try {
    return work(spool, (request) => intervene(spool, request));
  } finally {
    spool.close();
  }
}
