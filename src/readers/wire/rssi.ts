const WEAKEST_TENTHS = -1200;
/** No tag is heard at -10 dBm, whereas -100 to -1 is just what whole dBm would look like. */
const STRONGEST_TENTHS = -101;

/** Of a signed number that is meant to be tenths of a dBm. Some firmware sends another scale there, or 0 for none. */
export function signalFromTenths(value: number): { rssi?: number; rawRssi?: number } {
  if (value >= WEAKEST_TENTHS && value <= STRONGEST_TENTHS) return { rssi: value / 10 };
  return value === 0 ? {} : { rawRssi: value };
}
