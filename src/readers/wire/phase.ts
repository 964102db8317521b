/** Degrees from 0 up to 360, whether the reader's own are signed or not. */
export function phaseFrom(degrees: number | undefined): number | undefined {
  if (degrees === undefined || Math.abs(degrees) > 360) return undefined;
  return (degrees < 0 ? degrees + 360 : degrees) % 360;
}
