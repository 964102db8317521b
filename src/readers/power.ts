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

/** The listed antennas. With no list, the reader's `own` and any that are given a power. */
export function antennasToUse(config: { antennas?: number[]; powerDbm?: Power }, own: readonly number[]): number[] {
  return config.antennas ?? [...new Set([...own, ...antennasIn(config.powerDbm)])].sort((a, b) => a - b);
}

/** Names a value of `powerDbm` in a message. */
export function describePower(power: Power | undefined, antenna: number): string {
  return `a "powerDbm" of ${powerOf(power, antenna)}${typeof power === 'object' ? ` for antenna ${antenna}` : ''}`;
}
