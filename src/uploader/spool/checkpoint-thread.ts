// Moves a spool's log into its file. That takes three syncs, in an order that is left to SQLite.
import { parentPort, workerData } from 'node:worker_threads';
import { codeOf, messageOf } from '../../common/errors.js';
import { checkpointDatabase } from './database.js';

export interface ThreadData {
  file: string;
  /** 1 from the moment that a checkpoint is asked for, until it is over. */
  busy: Int32Array;
}

export type Outcome = { isWhole: boolean } | { message: string; code: string | undefined };

const { file, busy }: ThreadData = workerData;

function checkpoint(truncate: boolean): Outcome {
  try {
    return { isWhole: checkpointDatabase(file, truncate) };
  } catch (error) {
    return { message: messageOf(error), code: codeOf(error) };
  } finally {
    Atomics.store(busy, 0, 0);
    Atomics.notify(busy, 0);
  }
}

parentPort?.on('message', (truncate: boolean) => parentPort?.postMessage(checkpoint(truncate)));
parentPort?.postMessage('ready');
