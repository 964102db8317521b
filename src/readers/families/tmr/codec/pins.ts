const PIN_BYTES = 3;

export interface Pin {
  number: number;
  isOutput: boolean;
}

/** After an option byte, each pin has its number, its direction and its level. */
export function decodePins(data: Buffer): Pin[] {
  const pins: Pin[] = [];
  for (let at = 1; at + PIN_BYTES <= data.length; at += PIN_BYTES) {
    pins.push({ number: data.readUInt8(at), isOutput: data[at + 1] === 1 });
  }
  return pins;
}
