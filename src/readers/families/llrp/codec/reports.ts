// The hot path: it reads in place, and makes one object for each tag.
import { hexOf } from '../../../wire/bytes.js';
import { parameterLength, readU64, TLV_HEADER_BYTES } from './parameters.js';
import { FLAG, Impinj, Parameter, Tv, Vendor, Zebra } from './types.js';

/** What came of one OpSpec. */
export interface OpResult {
  /** Its parameter's type, on which the meaning of `code` depends. */
  type: number;
  id: number;
  /** 0 is success. */
  code: number;
  /** The words of a successful read. */
  data?: string;
}

/** One TagReportData, in the protocol's own units. */
export class TagReport {
  epc: string | undefined;
  antenna: number | undefined;
  rssi: number | undefined;
  count: number | undefined;
  /** A position in the reader's frequency table, from 1. */
  channelIndex: number | undefined;
  firstSeenUs: number | undefined;
  lastSeenUs: number | undefined;
  firstSeenUptimeUs: number | undefined;
  lastSeenUptimeUs: number | undefined;
  results: OpResult[] | undefined;
  tid: string | undefined;
  /** Hundredths of a dBm. */
  impinjPeakRssi: number | undefined;
  /** 4096ths of a turn. */
  impinjPhase: number | undefined;
  /** 65536ths of a turn, signed. */
  zebraPhase: number | undefined;
}

export type IdentifiedTag = TagReport & { epc: string };

export interface Report {
  tags: IdentifiedTag[];
  /** Whether some of it could not be read, so that tags may be missing. */
  isDamaged: boolean;
}

/** Decodes the body of an RO_ACCESS_REPORT. No bytes make it throw. */
export function decodeReport(body: Buffer): Report {
  const report: Report = { tags: [], isDamaged: false };
  for (let start = 0; start < body.length; ) {
    const length = parameterLength(body, start, body.length);
    if (length === 0) return { ...report, isDamaged: true };
    if (body.readUInt16BE(start) === Parameter.TagReportData) {
      const tag = decodeTag(body, start + TLV_HEADER_BYTES, start + length);
      if (tag.epc === undefined) report.isDamaged = true;
      else report.tags.push(tag as IdentifiedTag);
    }
    start += length;
  }
  return report;
}

export function resultOf({ results }: TagReport, opSpecId: number): OpResult | undefined {
  return results?.find(({ id }) => id === opSpecId);
}

function decodeTag(bytes: Buffer, from: number, end: number): TagReport {
  const tag = new TagReport();
  for (let start = from; start < end; ) {
    const length = parameterLength(bytes, start, end);
    // Nothing says how long an unknown TV is, so the fields after it are out of reach.
    if (length === 0) break;
    const first = bytes[start] as number;
    if (first & FLAG) readTv(tag, first & ~FLAG, bytes, start + 1);
    else readTlv(tag, bytes.readUInt16BE(start), bytes, start + TLV_HEADER_BYTES, start + length);
    start += length;
  }
  return tag;
}

function readTv(tag: TagReport, type: number, bytes: Buffer, at: number): void {
  switch (type) {
    case Tv.EPC96:
      tag.epc = hexOf(bytes, at, at + 12);
      break;
    case Tv.AntennaID:
      tag.antenna = bytes.readUInt16BE(at);
      break;
    case Tv.PeakRSSI:
      tag.rssi = bytes.readInt8(at);
      break;
    case Tv.ChannelIndex:
      tag.channelIndex = bytes.readUInt16BE(at);
      break;
    case Tv.TagSeenCount:
      tag.count = bytes.readUInt16BE(at);
      break;
    case Tv.FirstSeenTimestampUTC:
      tag.firstSeenUs = readU64(bytes, at);
      break;
    case Tv.LastSeenTimestampUTC:
      tag.lastSeenUs = readU64(bytes, at);
      break;
    case Tv.FirstSeenTimestampUptime:
      tag.firstSeenUptimeUs = readU64(bytes, at);
      break;
    case Tv.LastSeenTimestampUptime:
      tag.lastSeenUptimeUs = readU64(bytes, at);
      break;
  }
}

function readTlv(tag: TagReport, type: number, bytes: Buffer, at: number, end: number): void {
  if (type === Parameter.EPCData) {
    tag.epc = countedHex(bytes, at, end, 1);
  } else if (type >= Parameter.C1G2ReadOpSpecResult && type <= Parameter.C1G2BlockWriteOpSpecResult) {
    if (at + 3 <= end) tag.results = [...(tag.results ?? []), readResult(type, bytes, at, end)];
  } else if (type === Parameter.Custom && at + 10 <= end) {
    readCustom(tag, bytes.readUInt32BE(at), bytes.readUInt32BE(at + 4), bytes, at + 8, end);
  }
}

function readResult(type: number, bytes: Buffer, at: number, end: number): OpResult {
  const code = bytes.readUInt8(at);
  const hasData = type === Parameter.C1G2ReadOpSpecResult && code === 0;
  const data = (hasData && countedHex(bytes, at + 3, end, 16)) || undefined;
  return { type, id: bytes.readUInt16BE(at + 1), code, data };
}

function readCustom(tag: TagReport, vendor: number, subtype: number, bytes: Buffer, at: number, end: number): void {
  if (vendor === Vendor.Impinj) {
    if (subtype === Impinj.PeakRSSI) tag.impinjPeakRssi = bytes.readInt16BE(at);
    else if (subtype === Impinj.RFPhaseAngle) tag.impinjPhase = bytes.readUInt16BE(at);
    else if (subtype === Impinj.SerializedTID) tag.tid = countedHex(bytes, at, end, 16) || undefined;
  } else if (vendor === Vendor.Zebra && subtype === Zebra.TagPhase) {
    tag.zebraPhase = bytes.readInt16BE(at);
  }
}

/** A count of units, then that many, padded to whole bytes. */
function countedHex(bytes: Buffer, at: number, end: number, bitsPerUnit: number): string | undefined {
  if (at + 2 > end) return undefined;
  const dataEnd = at + 2 + Math.ceil((bytes.readUInt16BE(at) * bitsPerUnit) / 8);
  return dataEnd <= end ? hexOf(bytes, at + 2, dataEnd) : undefined;
}
