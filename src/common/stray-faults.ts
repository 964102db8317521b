// A user's code can fail where no call of ours is there to catch it: in a timer, in a socket with no error listener,
// or in a promise that nobody awaits. Whatever that code starts carries a mark, by which such a fault is traced to it.
import { AsyncLocalStorage } from 'node:async_hooks';
import { isObject } from './values.js';

export type OnFault = (error: unknown) => void;

/** Absent in a program that only uses the library: its uncaught errors are its own business. */
let marks: AsyncLocalStorage<OnFault> | undefined;
const ownersOfFiles = new Map<string, OnFault>();

/** From now on a stray fault goes to its owner, and one that has none to `onOwnFault`. */
export function catchStrayFaults(onOwnFault: OnFault): void {
  marks = new AsyncLocalStorage();
  const dispatch = (error: unknown): void => {
    const owner = marks?.getStore() ?? ownerByStack(error) ?? onOwnFault;
    // Unmarked, so that a fault in the handling of this one is not put down to the user.
    marks?.exit(owner, error);
  };
  process.on('uncaughtException', dispatch).on('unhandledRejection', dispatch);
}

/** Runs a user's code. Faults that come of it later go to `onFault`. */
export function runMarked<Result>(onFault: OnFault, work: () => Result): Result {
  return marks ? marks.run(onFault, work) : work();
}

/** For the few faults that lose their mark, such as in a listener of an object that is ours. */
export function claimFile(file: string, onFault: OnFault): void {
  ownersOfFiles.set(file, onFault);
}

function ownerByStack(error: unknown): OnFault | undefined {
  const stack = isObject(error) ? String(error.stack) : '';
  return [...ownersOfFiles].find(([file]) => stack.includes(file) || stack.includes(encodeURI(file)))?.[1];
}
