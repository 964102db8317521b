// Kept apart from its schema in options.ts, which a driver's process does not load.

/** In dBm: one value for all antennas, or one for each by its number. */
export type Power = number | Readonly<Record<string, number>>;

/** Undefined for an antenna that keeps the reader's own setting. */
export function powerOf(power: Power | undefined, antenna: number): number | undefined {
  return typeof power === 'object' ? power[antenna] : power;
}

/** The antennas that have a value of their own. */
export function antennasIn(power: Power | undefined): number[] {
  return typeof power === 'object' ? Object.keys(power).map(Number) : [];
}
