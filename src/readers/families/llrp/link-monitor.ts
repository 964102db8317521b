import { linkMonitorSetting, setConfig } from './codec/requests.js';
import type { Link } from './link.js';

const MISSED_KEEPALIVES = 2;
const CALM_SECONDS = 10;

/**
 * Has an Impinj reader hang up when its keepalives go unanswered: only then does it start to hold its reports.
 * While we hold the reader back its keepalives wait unread too, so the monitor is off for that time.
 * Resolves to the reader's refusal, if any.
 */
export async function startLinkMonitor(link: Link): Promise<string | undefined> {
  const switchOn = setConfig(linkMonitorSetting(true, MISSED_KEEPALIVES));
  const switchOff = setConfig(linkMonitorSetting(false, MISSED_KEEPALIVES));
  const { refusal } = await link.ask(switchOn);
  if (refusal) return refusal;

  let secondsOff = 0;
  link.onTick((wasPaused) => {
    if (wasPaused) {
      if (secondsOff === 0) link.send(switchOff);
      secondsOff = CALM_SECONDS;
    } else if (secondsOff > 0) {
      secondsOff -= 1;
      if (secondsOff === 0) link.send(switchOn);
    }
  });
  return undefined;
}
