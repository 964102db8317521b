/** Resolves after `ms`, or as soon as `signal` aborts. It never rejects. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, ms);
    signal?.addEventListener('abort', wake);
  });
}

export interface Deadline {
  renew(): void;
  cancel(): void;
}

/** A timer for an answer. After a busy spell timers come before input, so this one lets what has arrived be read first. */
export function setDeadline(ms: number, onMissed: () => void): Deadline {
  let verdict: NodeJS.Immediate | undefined;
  const timer = setTimeout(() => {
    verdict = setImmediate(onMissed);
  }, ms);
  return {
    renew: () => {
      clearImmediate(verdict);
      timer.refresh();
    },
    cancel: () => {
      clearImmediate(verdict);
      clearTimeout(timer);
    },
  };
}

/** The result of `work`, or undefined if it takes longer than `ms`. */
export async function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  const timeout = latch<undefined>();
  const deadline = setDeadline(ms, () => timeout.open(undefined));
  try {
    return await Promise.race([work, timeout.promise]);
  } finally {
    deadline.cancel();
  }
}

/**
 * The result of `work`, unless `signal` aborts first: then it rejects with the signal's reason.
 * Unlike a race with a long-lived promise, it leaves nothing behind on the signal.
 */
export function unlessAborted<T>(signal: AbortSignal, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** A promise with its `resolve` at hand. */
export interface Latch<T = void> {
  promise: Promise<T>;
  open(value: T): void;
}

export function latch<T = void>(): Latch<T> {
  let open!: (value: T) => void;
  const promise = new Promise<T>((resolve) => {
    open = resolve;
  });
  return { promise, open };
}
