const TOKEN_KEY = 'rfid-gateway token';
const ANSWER_MS = 8000;
/** A write, or a reload that stops readers, takes longer than a look. */
const ACTION_MS = 60_000;

export class NeedsToken extends Error {}

/** Kept for this tab alone. */
export function setToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function hasToken(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

export async function request(path: string, options: RequestInit = {}): Promise<Response> {
  const headers = { authorization: `Bearer ${encodeHeader(sessionStorage.getItem(TOKEN_KEY) ?? '')}` };
  const init = { signal: AbortSignal.timeout(ANSWER_MS), ...options, headers };
  const response = await fetch(`api/${path}`, init).catch(() => {
    throw new Error('the gateway did not answer');
  });
  if (response.status === 401) throw new NeedsToken();
  if (response.ok) return response;
  // A proxy in between answers in its own way.
  const { error = `the answer was HTTP ${response.status}` } = await response.json().catch(() => ({}));
  throw new Error(error);
}

export async function post<Answer = object>(path: string, body?: object): Promise<Answer> {
  const options = { method: 'POST', body: JSON.stringify(body), signal: AbortSignal.timeout(ACTION_MS) };
  return (await request(path, options)).json();
}

/** Through a script, since a plain link could not carry the token. */
export async function download(path: string, name: string): Promise<void> {
  const href = URL.createObjectURL(await (await request(path, { signal: null })).blob());
  Object.assign(document.createElement('a'), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/** Reads server-sent events until the stream ends. EventSource cannot send a token. */
export async function follow<Item>(path: string, signal: AbortSignal, take: (items: Item[]) => void): Promise<void> {
  const reader = (await request(path, { signal })).body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = '';
  for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    const frames = (unfinished + part.value).split('\n\n');
    unfinished = frames.pop() ?? '';
    const items = frames.filter((frame) => frame.startsWith('data: ')).map((frame) => JSON.parse(frame.slice(6)));
    if (items.length > 0) take(items);
  }
}

/** A header cannot hold just any character, and a token that has one is simply wrong. */
function encodeHeader(text: string): string {
  return text.replace(/[^!-~]/g, '?');
}
