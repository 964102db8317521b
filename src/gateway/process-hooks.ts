import { codeOf } from '../common/errors.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** How long the last log lines have to leave a pipe before the process exits. */
const FLUSH_MS = 1000;

/** Calls `stop` on SIGINT, SIGTERM or a deployer's `'shutdown'`. Returns a function that undoes this. */
export function onStopRequest(stop: (cause: string) => void): () => void {
  const onMessage = (message: unknown): void => {
    if (message === 'shutdown') stop('"shutdown"');
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  process.on('message', onMessage);
  return () => {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    process.off('message', onMessage);
  };
}

/** naught waits for the first of these, and pm2 for the second. */
export function tellParentOnline(): void {
  if (process.connected)
    for (const message of ['online', 'ready']) process.send?.(message, undefined, undefined, () => {});
}

export function exitAfterFlush(code: number): void {
  process.exitCode = code;
  setTimeout(() => process.exit(code), FLUSH_MS);
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
}

/** Calls `reload` on SIGHUP. Returns a function that undoes this. */
export function onReloadRequest(reload: () => void): () => void {
  process.on('SIGHUP', reload);
  return () => void process.off('SIGHUP', reload);
}

/** Calls back when a write finds that the pipe on stdout has no reader any more. Returns a function that undoes this. */
export function onStdoutClosed(callback: () => void): () => void {
  const onError = (error: Error): void => {
    if (/^(EPIPE|ECONNRESET)$/.test(codeOf(error) ?? '')) callback();
  };
  process.stdout.on('error', onError);
  return () => void process.stdout.off('error', onError);
}
