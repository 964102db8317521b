import { find, isSet, parametersIn, readText, readU64, type Tlv } from './parameters.js';
import { Parameter } from './types.js';

const ROSPEC_STARTED = 0;

export type ReaderNews =
  | { kind: 'connectionAttempt'; status: number }
  | { kind: 'connectionClose' }
  | { kind: 'gpi'; port: number; high: boolean }
  | { kind: 'antenna'; antenna: number; connected: boolean }
  | { kind: 'roSpecEnded'; id: number }
  | { kind: 'bufferWarning'; percent: number }
  | { kind: 'bufferOverflow' }
  | { kind: 'exception'; text: string };

/** A reader stamps with one of the two, depending on whether it has a calendar. */
export interface Stamp {
  utcUs?: number;
  uptimeUs?: number;
}

export interface Notification extends Stamp {
  news: ReaderNews[];
}

/** Decodes the body of a READER_EVENT_NOTIFICATION. */
export function decodeNotification(body: Buffer): Notification {
  const data = find(body, Parameter.ReaderEventNotificationData);
  const utc = find(data, Parameter.UTCTimestamp);
  const uptime = find(data, Parameter.Uptime);
  return {
    utcUs: utc && readU64(utc, 0),
    uptimeUs: uptime && readU64(uptime, 0),
    news: parametersIn(data).flatMap((parameter) => decodeNews(parameter) ?? []),
  };
}

function decodeNews({ type, value }: Tlv): ReaderNews | undefined {
  switch (type) {
    case Parameter.ConnectionAttemptEvent:
      return { kind: 'connectionAttempt', status: value.readUInt16BE(0) };
    case Parameter.ConnectionCloseEvent:
      return { kind: 'connectionClose' };
    case Parameter.GPIEvent:
      return { kind: 'gpi', port: value.readUInt16BE(0), high: isSet(value, 2) };
    case Parameter.AntennaEvent:
      return { kind: 'antenna', connected: value.readUInt8(0) === 1, antenna: value.readUInt16BE(1) };
    case Parameter.ROSpecEvent:
      return value.readUInt8(0) === ROSPEC_STARTED ? undefined : { kind: 'roSpecEnded', id: value.readUInt32BE(1) };
    case Parameter.ReportBufferLevelWarningEvent:
      return { kind: 'bufferWarning', percent: value.readUInt8(0) };
    case Parameter.ReportBufferOverflowErrorEvent:
      return { kind: 'bufferOverflow' };
    case Parameter.ReaderExceptionEvent:
      return { kind: 'exception', text: readText(value, 0).value };
    default:
      return undefined;
  }
}
