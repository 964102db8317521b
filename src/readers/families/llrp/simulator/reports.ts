import type { Sighting } from '../../../simulation/simulator.js';
import { u16 } from '../../../wire/bytes.js';
import { custom } from '../codec/parameters.js';
import { FLAG, Impinj, Parameter, Tv, Vendor, Zebra } from '../codec/types.js';

/** Antenna, RSSI, channel, first seen and count. */
const STANDARD_FIELD_BYTES = 3 + 2 + 3 + 9 + 3;
const EPC_96_DIGITS = 24;

export interface ReportStyle {
  stampUs: number;
  stampsUptime: boolean;
  /** 0 for none. */
  channelIndex: number;
  extrasOf: number | undefined;
}

/** One TagReportData. Written in place, since a benchmark asks for hundreds of thousands a second. */
export function encodeTag(sighting: Sighting, style: ReportStyle, results?: Buffer[]): Buffer {
  const { epc, antenna, rssi } = sighting;
  const extras = encodeExtras(sighting, style, results);
  const isEpc96 = epc.length === EPC_96_DIGITS;
  const epcBytes = epc.length / 2 + (isEpc96 ? 1 : 6);
  const bytes = Buffer.allocUnsafe(4 + epcBytes + STANDARD_FIELD_BYTES + (extras?.length ?? 0));

  let at = bytes.writeUInt16BE(bytes.length, bytes.writeUInt16BE(Parameter.TagReportData, 0));
  if (isEpc96) at = bytes.writeUInt8(FLAG | Tv.EPC96, at);
  else at += u16(Parameter.EPCData, epcBytes, 4 * epc.length).copy(bytes, at);
  at += bytes.write(epc, at, 'hex');
  at = bytes.writeUInt16BE(antenna, bytes.writeUInt8(FLAG | Tv.AntennaID, at));
  at = bytes.writeInt8(Math.round(rssi), bytes.writeUInt8(FLAG | Tv.PeakRSSI, at));
  at = bytes.writeUInt16BE(style.channelIndex, bytes.writeUInt8(FLAG | Tv.ChannelIndex, at));
  at = bytes.writeUInt8(FLAG | (style.stampsUptime ? Tv.FirstSeenTimestampUptime : Tv.FirstSeenTimestampUTC), at);
  at = bytes.writeUInt32BE(style.stampUs % 2 ** 32, bytes.writeUInt32BE(Math.floor(style.stampUs / 2 ** 32), at));
  at = bytes.writeUInt16BE(1, bytes.writeUInt8(FLAG | Tv.TagSeenCount, at));
  extras?.copy(bytes, at);
  return bytes;
}

function encodeExtras(
  { rssi }: Sighting,
  { extrasOf, channelIndex }: ReportStyle,
  results?: Buffer[],
): Buffer | undefined {
  if (!results && extrasOf === undefined) return undefined;
  const parts = [...(results ?? [])];
  const turn = ((channelIndex * 37) % 64) / 64;
  if (extrasOf === Vendor.Impinj) {
    parts.push(custom(Vendor.Impinj, Impinj.RFPhaseAngle, u16(turn * 4096)));
    parts.push(custom(Vendor.Impinj, Impinj.PeakRSSI, u16(Math.round(rssi * 100))));
  }
  if (extrasOf === Vendor.Zebra) parts.push(custom(Vendor.Zebra, Zebra.TagPhase, u16(turn * 65536)));
  return Buffer.concat(parts);
}
