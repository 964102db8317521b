// The numbers of LLRP 1.0.1, under the standard's own names where it has them.

export const Message = {
  GET_READER_CAPABILITIES: 1,
  GET_READER_CONFIG: 2,
  SET_READER_CONFIG: 3,
  CLOSE_CONNECTION_RESPONSE: 4,
  GET_READER_CAPABILITIES_RESPONSE: 11,
  CLOSE_CONNECTION: 14,
  ADD_ROSPEC: 20,
  DELETE_ROSPEC: 21,
  START_ROSPEC: 22,
  STOP_ROSPEC: 23,
  ENABLE_ROSPEC: 24,
  DISABLE_ROSPEC: 25,
  GET_ROSPECS: 26,
  ADD_ACCESSSPEC: 40,
  DELETE_ACCESSSPEC: 41,
  ENABLE_ACCESSSPEC: 42,
  DISABLE_ACCESSSPEC: 43,
  GET_ACCESSSPECS: 44,
  GET_REPORT: 60,
  RO_ACCESS_REPORT: 61,
  KEEPALIVE: 62,
  READER_EVENT_NOTIFICATION: 63,
  ENABLE_EVENTS_AND_REPORTS: 64,
  KEEPALIVE_ACK: 72,
  ERROR_MESSAGE: 100,
  CUSTOM_MESSAGE: 1023,
} as const;

export const Parameter = {
  UTCTimestamp: 128,
  Uptime: 129,
  GeneralDeviceCapabilities: 137,
  ReceiveSensitivityTableEntry: 139,
  PerAntennaAirProtocol: 140,
  GPIOCapabilities: 141,
  LLRPCapabilities: 142,
  RegulatoryCapabilities: 143,
  UHFBandCapabilities: 144,
  TransmitPowerLevelTableEntry: 145,
  FrequencyInformation: 146,
  FrequencyHopTable: 147,
  FixedFrequencyTable: 148,
  ROSpec: 177,
  ROBoundarySpec: 178,
  ROSpecStartTrigger: 179,
  GPITriggerValue: 181,
  ROSpecStopTrigger: 182,
  AISpec: 183,
  AISpecStopTrigger: 184,
  InventoryParameterSpec: 186,
  AccessSpec: 207,
  AccessSpecStopTrigger: 208,
  AccessCommand: 209,
  GPOWriteData: 219,
  KeepaliveSpec: 220,
  AntennaProperties: 221,
  AntennaConfiguration: 222,
  RFTransmitter: 224,
  GPIPortCurrentState: 225,
  EventsAndReports: 226,
  ROReportSpec: 237,
  TagReportContentSelector: 238,
  AccessReportSpec: 239,
  TagReportData: 240,
  EPCData: 241,
  ReaderEventNotificationSpec: 244,
  EventNotificationState: 245,
  ReaderEventNotificationData: 246,
  GPIEvent: 248,
  ROSpecEvent: 249,
  ReportBufferLevelWarningEvent: 250,
  ReportBufferOverflowErrorEvent: 251,
  ReaderExceptionEvent: 252,
  AntennaEvent: 255,
  ConnectionAttemptEvent: 256,
  ConnectionCloseEvent: 257,
  LLRPStatus: 287,
  FieldError: 288,
  ParameterError: 289,
  C1G2UHFRFModeTable: 328,
  C1G2UHFRFModeTableEntry: 329,
  C1G2InventoryCommand: 330,
  C1G2RFControl: 335,
  C1G2SingulationControl: 336,
  C1G2TagSpec: 338,
  C1G2TargetTag: 339,
  C1G2Read: 341,
  C1G2Write: 342,
  C1G2Lock: 344,
  C1G2LockPayload: 345,
  C1G2ReadOpSpecResult: 349,
  C1G2WriteOpSpecResult: 350,
  C1G2LockOpSpecResult: 352,
  C1G2BlockWriteOpSpecResult: 354,
  Custom: 1023,
} as const;

/** Parameters that are sent without a length. */
export const Tv = {
  AntennaID: 1,
  FirstSeenTimestampUTC: 2,
  FirstSeenTimestampUptime: 3,
  LastSeenTimestampUTC: 4,
  LastSeenTimestampUptime: 5,
  PeakRSSI: 6,
  ChannelIndex: 7,
  TagSeenCount: 8,
  EPC96: 13,
} as const;

/** The size of a TV's value, by its type. */
export const TV_BYTES: ReadonlyArray<number | undefined> = [
  ...[undefined, 2, 8, 8, 8, 8, 1, 2, 2, 4, 2],
  ...[2, 2, 12, 2, 2, 4, 2, 4, 2, 2],
];

export const Vendor = { Impinj: 25882, Zebra: 161 } as const;

export const Impinj = {
  ENABLE_EXTENSIONS: 21,
  ENABLE_EXTENSIONS_RESPONSE: 22,
  InventorySearchMode: 23,
  LinkMonitorConfiguration: 38,
  TagReportContentSelector: 50,
  EnableRFPhaseAngle: 52,
  EnablePeakRSSI: 53,
  SerializedTID: 55,
  RFPhaseAngle: 56,
  PeakRSSI: 57,
} as const;

/** The values of Impinj's InventorySearchMode. */
export const SEARCH_MODES = { 'single-target': 1, 'dual-target': 2, 'tag-focus': 3 };

export const Zebra = { TagReportContentSelector: 708, TagPhase: 709 } as const;

/** The events of a ReaderEventNotificationSpec. */
export const EventSwitch = { gpi: 1, roSpec: 2, bufferWarning: 3, exception: 4, antenna: 8 } as const;
/** What GET_READER_CONFIG asks for. */
export const ConfigItem = { all: 0, antennaProperties: 2, antennaConfiguration: 3, keepalive: 8, inputs: 9 } as const;
export const StartTrigger = { onRequest: 0, immediate: 1, gpi: 3 } as const;
export const StopTrigger = { never: 0, duration: 1, gpi: 2 } as const;
export const RoSpecState = { disabled: 0, inactive: 1, active: 2 } as const;
export const ConnectionStatus = { ok: 0, readerCalledOut: 1, clientConnected: 2, anotherTried: 4 } as const;

/** The top bit of a byte of flags. */
export const FLAG = 0x80;

export function nameIn(table: Readonly<Record<string, number>>, value: number): string {
  return Object.keys(table).find((name) => table[name] === value) ?? `type ${value}`;
}

export function responseTypeOf(request: number): number {
  if (request === Message.CLOSE_CONNECTION) return Message.CLOSE_CONNECTION_RESPONSE;
  return request === Message.CUSTOM_MESSAGE ? request : request + 10;
}
