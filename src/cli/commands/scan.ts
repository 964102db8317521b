import { finished } from 'node:stream/promises';
import { UsageError } from '../../common/errors.js';
import type { Logger } from '../../common/log.js';
import { schemeOf } from '../../common/urls.js';
import type { GatewayEvent } from '../../events/types.js';
import { onStopRequest } from '../../gateway/process-hooks.js';
import type { DeviceStatus } from '../../listener/channel.js';
import type { DeviceConfig } from '../../listener/config.js';
import { Listener } from '../../listener/listener.js';
import type { ReaderError } from '../../listener/reader-error.js';
import { describeSilence } from '../../listener/reader-health.js';
import { llrp } from '../../readers/families/llrp/family.js';
import { isPassive } from '../../readers/families/registry.js';
import { drawScreen } from '../scan/screen.js';
import { Tally } from '../scan/tally.js';

const SETTING = /^([\w.]+)=(.*)$/s;
const REDRAW_MS = 500;
const CLEAR_SCREEN = '\x1b[2J';

export async function scan(given: string | undefined, options: { set?: string[]; seconds?: number }): Promise<void> {
  const { path, settings } = sortArguments(given, options.set ?? []);
  const view = process.stdout.isTTY ? new LiveTable() : undefined;
  const listener = new Listener({}, { logger: view?.logger });
  listener.attach(deviceFor(path, settings));
  let lastStatus: DeviceStatus | undefined;
  const stop = (): void => {
    lastStatus ??= listener.fleet.status()[0];
    listener.end();
  };
  const unhook = onStopRequest(stop);
  if (options.seconds) setTimeout(stop, 1000 * options.seconds).unref();
  process.stdout.on('error', () => listener.destroy());

  let hasConnected = false;
  let failure: ReaderError | undefined;
  listener.on('readerError', (error: ReaderError) => {
    if (hasConnected) return;
    failure = error;
    stop();
  });
  listener.on('data', (event: GatewayEvent) => {
    if (event.type === 'reader') hasConnected ||= event.state === 'up';
    else if (view) view.add(event);
    else if (!process.stdout.write(`${JSON.stringify(event)}\n`)) listener.pause();
  });
  process.stdout.on('drain', () => listener.resume());

  const redraw = view && setInterval(() => hasConnected && view.draw(listener), REDRAW_MS);
  await finished(listener).catch(() => {});
  clearInterval(redraw);
  unhook();
  if (failure)
    throw new Error(`${failure.message}${/set "/.test(failure.message) ? '. Here that is --set KEY=VALUE' : ''}`);
  if (lastStatus?.reads === 0) explainNoReads(lastStatus);
}

/** No tags is a success only from a reader that has answered. */
function explainNoReads({ state, reason, driver, antennas }: DeviceStatus): void {
  if (state === 'down') throw new Error(reason);
  if (state === 'starting') {
    const advice = 'Check its power, its cable and the path. A longer scan finishes trying, and says more';
    throw new Error(`the reader had not answered when the scan ended. ${advice}`);
  }
  if (isPassive(driver)) {
    const advice = 'Hold a tag to it; if that gives nothing, check its power, its connection and its settings';
    throw new Error(`no read came, and this kind of reader gives no other sign of life. ${advice}`);
  }
  console.error(describeSilence(antennas));
}

/** `--set` takes any number of words, so it swallows a path that follows it. */
function sortArguments(given: string | undefined, words: string[]): { path: string; settings: string[] } {
  const path = given ?? words.find((word) => !SETTING.test(word));
  if (path === undefined) throw new UsageError("scan needs a reader's path, such as llrp://192.0.2.10.");
  return { path, settings: words.filter((word) => word !== path) };
}

function deviceFor(path: string, settings: string[]): DeviceConfig {
  const entries = settings.map((setting) => {
    const [, key, value] = SETTING.exec(setting) ?? [];
    if (key === undefined || value === undefined) throw new UsageError(`--set takes KEY=VALUE, such as region=EU3.`);
    const [outer = '', inner] = key.split('.');
    return inner ? { [outer]: { [inner]: value } } : { [outer]: parseValue(outer, value) };
  });
  // A look at a reader must not leave its radio on.
  const isLlrp = llrp.schemes.includes(schemeOf(path) ?? '') || llrp.claims?.(path);
  const device: Record<string, unknown> = { path, ...(isLlrp && { hold: false }) };
  for (const [key, value] of entries.flatMap(Object.entries)) {
    device[key] = typeof value === 'object' && !Array.isArray(value) ? { ...(device[key] as object), ...value } : value;
  }
  return device as DeviceConfig;
}

/** JSON where it is that, and otherwise text. A password of digits stays text. */
function parseValue(key: string, value: string): unknown {
  if (/password|token/.test(key)) return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

class LiveTable {
  private readonly tally = new Tally();
  private lastWarning: string | undefined;
  private hasDrawn = false;
  /** A log line would tear the table, so the latest warning is shown under it instead. */
  readonly logger: Logger = {
    debug: () => {},
    info: () => {},
    warn: (message) => {
      this.lastWarning = message;
    },
    error: () => {},
    child: () => this.logger,
  };

  add(event: GatewayEvent): void {
    if (event.type === 'read') this.tally.add(event, performance.now());
  }

  draw(listener: Listener): void {
    const [reader] = listener.fleet.status();
    if (!reader || listener.writableEnded) return;
    const now = performance.now();
    const scene = { reader, now, rows: this.tally.tick(now, REDRAW_MS), lastWarning: this.lastWarning };
    process.stdout.write((this.hasDrawn ? '' : CLEAR_SCREEN) + drawScreen(scene, process.stdout.rows || 24));
    this.hasDrawn = true;
  }
}
