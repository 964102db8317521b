import type { Head } from '../wire/tap.js';
import type { Entry, Side } from './format.js';

export interface Step {
  ms: number;
  from: Side;
  bytes: Buffer;
  head?: Head;
  phase: 'setUp' | 'reading' | 'leaving';
  baudRate?: number;
}

/** What was said on one link. */
export interface Script {
  medium: string;
  openedMs: number;
  steps: Step[];
  /** At which rate the reader was found, and how far into the steps, if the driver searched for it. */
  found?: { baudRate: number | undefined; afterSteps: number };
  /** When the reader hung up, if it did. */
  hungUpMs?: number;
}

/** In the order in which the links were opened. */
export function scriptsOf(entries: readonly Entry[]): Script[] {
  const scripts: Script[] = [];
  // A driver that was restarted numbers its links afresh, so a number means the latest link that had it.
  const latest = new Map<number, Script>();
  let phase: Step['phase'] = 'setUp';
  let baudRate: number | undefined;
  for (const entry of entries) {
    if ('mark' in entry) {
      const newest = scripts.at(-1);
      if (entry.mark !== 'found') phase = entry.mark === 'ready' ? 'reading' : 'leaving';
      else if (newest) newest.found = { baudRate, afterSteps: newest.steps.length };
    } else if ('open' in entry) {
      const script = { medium: entry.open, openedMs: entry.ms, steps: [] };
      scripts.push(script);
      latest.set(entry.link, script);
      if (phase === 'reading') phase = 'setUp';
    } else if ('baudRate' in entry) {
      baudRate = entry.baudRate;
    } else {
      const script = latest.get(entry.link);
      if ('bytes' in entry) script?.steps.push({ ...entry, phase, baudRate });
      else if (script && entry.closed === 'reader') script.hungUpMs = entry.ms;
    }
  }
  return scripts;
}

/** Over TCP a driver tries no baud rates, so its tries at the wrong ones are left out, and so are searches that failed. */
export function withoutWrongRates(scripts: Script[]): Script[] {
  if (!scripts.some(({ found }) => found)) return scripts;
  return scripts.filter((script) => script.found || !triesRates(script)).map(fromFoundRate);
}

function triesRates({ steps }: Script): boolean {
  return steps.some(({ baudRate }) => baudRate !== steps[0]?.baudRate);
}

/** Some searches end by trying their first rate again. */
function fromFoundRate(script: Script): Script {
  const { found, steps } = script;
  if (!found) return script;
  const lastWrong = steps.slice(0, found.afterSteps).findLastIndex(({ baudRate }) => baudRate !== found.baudRate);
  const skipped = steps[lastWrong];
  return skipped ? { ...script, openedMs: skipped.ms, steps: steps.slice(lastWrong + 1) } : script;
}
