import { formatBytes } from '../../common/sizes.js';
import { formatDuration } from '../../common/time.js';
import type { SpoolOverview } from '../../uploader/spool/overview.js';

export function describeSpace({ usedBytes, maxBytes, secondsLeft }: Omit<SpoolOverview, 'outputs'>): string {
  const holds = `The spool holds ${formatBytes(usedBytes)} of ${formatBytes(maxBytes)}`;
  // A backlog may be there all the same, too young to show a trend.
  if (secondsLeft === undefined) return `${holds}.`;
  return `${holds}; at this rate the space lasts for ${formatDuration(1000 * secondsLeft)} more.`;
}

export function describeAge(seconds: number): string {
  return seconds > 0 ? formatDuration(1000 * seconds) : '-';
}
