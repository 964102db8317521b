import { u8, u16 } from '../../../wire/bytes.js';
import { encodeCommand, Opcode } from './frames.js';

export const PORT_POWERS = 0x04;
/** The port, and then two bytes each of read power, write power and settling time. */
export const PORT_ROW_BYTES = 7;
const READ_POWER_ONLY = 0x01;

export const getPortPowers = encodeCommand(Opcode.antennas, u8(PORT_POWERS));

/** A row for each port. Undefined from newer firmware, which gives and takes one column at a time. */
export function decodePortPowers(data: Buffer | undefined, portCount: number): Buffer[] | undefined {
  if (data?.length !== 1 + PORT_ROW_BYTES * portCount) return undefined;
  const rowAt = (index: number): Buffer => data.subarray(1 + PORT_ROW_BYTES * index, 1 + PORT_ROW_BYTES * (index + 1));
  return Array.from({ length: portCount }, (_, index) => rowAt(index));
}

/** `powers` are for reading, in hundredths of a dBm. The rest of the table stays as it is. */
export function setPortPowers(powers: ReadonlyMap<number, number>, table: Buffer[] | undefined): Buffer {
  if (!table) {
    const column = [...powers].flatMap(([port, power]) => [u8(port), u16(power)]);
    return encodeCommand(Opcode.setAntennas, u8(PORT_POWERS, READ_POWER_ONLY), ...column);
  }
  const rows = table.map((row) => {
    const changed = Buffer.from(row);
    changed.writeInt16BE(powers.get(row.readUInt8(0)) ?? row.readInt16BE(1), 1);
    return changed;
  });
  return encodeCommand(Opcode.setAntennas, u8(PORT_POWERS), ...rows);
}
