import { useEffect, useState } from 'preact/hooks';
import { follow, request } from './api.js';

const POLL_MS = 1000;
/** After a slow answer the next question waits longer, so that an open page keeps no small computer busy. */
const REST_FOR_EACH_MS = 4;
const LONGEST_REST_MS = 10_000;

export interface Loaded<Value> {
  /** The latest that came, which stays while the gateway is out of reach. */
  value?: Value;
  error?: Error;
}

/** Runs `work` again and again while the page is in sight, until the path changes or the component goes. */
function useRepeated(path: string, work: (signal: AbortSignal) => Promise<number>): void {
  useEffect(() => {
    const stopper = new AbortController();
    void (async () => {
      while (!stopper.signal.aborted) {
        const restMs = document.hidden ? POLL_MS : await work(stopper.signal);
        await new Promise((resolve) => setTimeout(resolve, restMs));
      }
    })();
    return () => stopper.abort();
  }, [path]);
}

export function usePolled<Value>(path: string): Loaded<Value> {
  const [loaded, setLoaded] = useState<Loaded<Value> & { path?: string }>({});
  useRepeated(path, async (signal) => {
    const startedAt = performance.now();
    const answer = await load<Value>(path);
    if (!signal.aborted) setLoaded((old) => ({ value: old.path === path ? old.value : undefined, ...answer, path }));
    const restMs = answer.error ? 0 : REST_FOR_EACH_MS * (performance.now() - startedAt);
    return Math.min(LONGEST_REST_MS, Math.max(POLL_MS, restMs));
  });
  return loaded;
}

/** Asks once, and again when the path or `turn` changes. */
export function useLoaded<Value>(path: string, turn: number): Loaded<Value> {
  const [loaded, setLoaded] = useState<Loaded<Value>>({});
  useEffect(() => {
    const stopper = new AbortController();
    void load<Value>(path).then((answer) => stopper.signal.aborted || setLoaded(answer));
    return () => stopper.abort();
  }, [path, turn]);
  return loaded;
}

/** The latest items of a stream, oldest first. */
export function useStream<Item>(path: string, most: number): Item[] {
  const [items, setItems] = useState<Item[]>([]);
  useRepeated(path, async (signal) => {
    await follow<Item>(path, signal, (more) => setItems((old) => [...old, ...more].slice(-most))).catch(() => {});
    return POLL_MS;
  });
  return items;
}

async function load<Value>(path: string): Promise<Loaded<Value>> {
  try {
    return { value: await (await request(path)).json() };
  } catch (error) {
    return { error: error as Error };
  }
}
