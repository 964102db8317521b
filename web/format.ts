export { formatBytes } from '../src/common/sizes.js';

import { formatDuration } from '../src/common/time.js';

export function formatCount(count: number): string {
  return count.toLocaleString('en');
}

export function formatSeconds(seconds: number): string {
  return formatDuration(1000 * Math.round(seconds));
}

/** The time of day, after the day if that is not today. */
export function formatMoment(time: string): string {
  const [moment, now] = [new Date(time), new Date()];
  const clock = moment.toLocaleTimeString([], { hourCycle: 'h23' });
  if (moment.toDateString() === now.toDateString()) return clock;
  const year = moment.getFullYear() === now.getFullYear() ? undefined : 'numeric';
  return `${moment.toLocaleDateString([], { day: 'numeric', month: 'short', year })} ${clock}`;
}

/** For a time in the last 24 hours. */
export function formatSince(time: string): string {
  const moment = new Date(time);
  if (moment.getTime() === new Date().setHours(0, 0, 0, 0)) return 'today';
  return `since ${moment.toLocaleTimeString([], { hourCycle: 'h23', timeStyle: 'short' })}`;
}

export function formatAntenna({ reader, antenna }: { reader: string; antenna?: number }): string {
  return antenna ? `${reader}:${antenna}` : reader;
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** The gateway's messages are written for a log, and start in lower case. */
export function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? '' : '.'}`;
}
