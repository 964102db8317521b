// The process that evaluates an expression. A thread would not do: one that asks for too much memory at once
// takes its whole process with it.
import { writeFileSync } from 'node:fs';
import jsonata from 'jsonata';
import { explainExpressionFault, Mark, type Request } from './protocol.js';

const STDOUT = 1;
/** An answer ends early after this much time or text, and the gateway asks again for the rest. */
const ANSWER_MS = 1000;
const ANSWER_CHARACTERS = 4_000_000;
const LONGEST_REASON = 10_000;
const LIMITS = { stack: 2000, sequence: 1_000_000 };

let compiled: jsonata.Expression | undefined;

async function answer({ source, inputs, maxResultBytes }: Request): Promise<string> {
  compiled ??= jsonata(source, LIMITS);
  const endAt = performance.now() + ANSWER_MS;
  let characters = 0;
  say(Mark.begun);
  for (const input of inputs) {
    try {
      const line = lineFor(await compiled.evaluate(JSON.parse(input)), maxResultBytes);
      say(line);
      characters += line.length;
    } catch (error) {
      return Mark.failed + JSON.stringify(explainExpressionFault(error).slice(0, LONGEST_REASON));
    }
    if (characters > ANSWER_CHARACTERS || performance.now() > endAt) break;
  }
  return Mark.done;
}

function lineFor(result: unknown, maxBytes: number): string {
  if (result === undefined || result === null) return Mark.noResult;
  if (holdsFunction(result)) throw new Error('its result holds a function, which JSON has no form for');
  const json = JSON.stringify(result);
  if (Buffer.byteLength(json) > maxBytes) throw new Error(`its result is larger than ${maxBytes} bytes`);
  return Mark.result + json;
}

function holdsFunction(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value === 'function';
  return Object.values(value).some(holdsFunction);
}

function say(line: string): void {
  writeFileSync(STDOUT, `${line}\n`);
}

// A service manager may signal all of the gateway's processes, and the last events still need this one.
// It ends when its IPC channel closes.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
process.on('message', async (request: Request) => say(await answer(request)));
