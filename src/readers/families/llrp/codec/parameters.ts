import { u16, u32 } from '../../../wire/bytes.js';
import { FLAG, Parameter, TV_BYTES } from './types.js';

export const TLV_HEADER_BYTES = 4;
export const NOTHING = Buffer.alloc(0);

export interface Tlv {
  type: number;
  value: Buffer;
}

export function tlv(type: number, ...parts: Buffer[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, TLV_HEADER_BYTES);
  return Buffer.concat([u16(type, length), ...parts]);
}

export function custom(vendor: number, subtype: number, ...parts: Buffer[]): Buffer {
  return tlv(Parameter.Custom, u32(vendor, subtype), ...parts);
}

export function text(value: string): Buffer {
  return Buffer.concat([u16(Buffer.byteLength(value)), Buffer.from(value)]);
}

export function flag(isSet: boolean): Buffer {
  return Buffer.from([isSet ? FLAG : 0]);
}

/** The whole length of the parameter at `start`, or 0 if it is unknown or runs past `end`. */
export function parameterLength(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] as number;
  if (first & FLAG) {
    const length = 1 + (TV_BYTES[first & ~FLAG] ?? end);
    return start + length <= end ? length : 0;
  }
  const length = start + TLV_HEADER_BYTES <= end ? bytes.readUInt16BE(start + 2) : 0;
  return length >= TLV_HEADER_BYTES && start + length <= end ? length : 0;
}

/** The TLV parameters that follow `fieldBytes` of fields, as far as they can be read. */
export function parametersIn(bytes: Buffer | undefined, fieldBytes = 0): Tlv[] {
  const found: Tlv[] = [];
  let start = fieldBytes;
  while (bytes && start < bytes.length) {
    const length = parameterLength(bytes, start, bytes.length);
    if (length === 0) break;
    if (!isSet(bytes, start)) {
      found.push({ type: bytes.readUInt16BE(start), value: bytes.subarray(start + TLV_HEADER_BYTES, start + length) });
    }
    start += length;
  }
  return found;
}

export function findAll(bytes: Buffer | undefined, type: number, fieldBytes = 0): Buffer[] {
  return parametersIn(bytes, fieldBytes).flatMap((parameter) => (parameter.type === type ? [parameter.value] : []));
}

export function find(bytes: Buffer | undefined, type: number, fieldBytes = 0): Buffer | undefined {
  return findAll(bytes, type, fieldBytes)[0];
}

export function isSet(bytes: Buffer, offset: number, mask = FLAG): boolean {
  return (bytes.readUInt8(offset) & mask) !== 0;
}

/** A string field, and where the next field starts. */
export function readText(bytes: Buffer, offset: number): { value: string; end: number } {
  const end = offset + 2 + bytes.readUInt16BE(offset);
  return { value: bytes.toString('utf8', offset + 2, end).replace(/\0+$/, ''), end };
}

/** Present-day microseconds are below 2^53, so a number holds them exactly. */
export function readU64(bytes: Buffer, offset: number): number {
  return bytes.readUInt32BE(offset) * 2 ** 32 + bytes.readUInt32BE(offset + 4);
}
