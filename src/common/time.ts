let cachedSecond = Number.NaN;
let cachedPrefix = '';
let cachedMs = Number.NaN;
let cachedText = '';

/** `Date#toISOString`, which is too slow to call for each read, with the latest time and its second cached. */
export function isoTime(epochMs: number): string {
  if (epochMs !== cachedMs) cachedText = format(epochMs);
  cachedMs = epochMs;
  return cachedText;
}

function format(epochMs: number): string {
  const second = Math.floor(epochMs / 1000);
  if (second !== cachedSecond) {
    cachedPrefix = new Date(second * 1000).toISOString().slice(0, -4);
    cachedSecond = second;
  }
  const millisecond = Math.floor(epochMs) - second * 1000;
  return `${cachedPrefix}${String(millisecond).padStart(3, '0')}Z`;
}

const YEAR_10000 = 253_402_300_800_000;

/** Whether a number of milliseconds is a time that ISO 8601 can write with four digits for the year. */
export function isEpochMs(value: unknown): value is number {
  return typeof value === 'number' && value >= 0 && value < YEAR_10000;
}

export function formatDuration(ms: number): string {
  const units: Array<[string, number]> = [
    ['days', 86_400_000],
    ['h', 3_600_000],
    ['min', 60_000],
  ];
  const [name, size] = units.find(([, length]) => ms >= 2 * length) ?? ['s', 1000];
  return `${Number((ms / size).toFixed(1))} ${name}`;
}
