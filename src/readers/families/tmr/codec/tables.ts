export const Status = {
  ok: 0x0000,
  wrongLength: 0x0100,
  badOpcode: 0x0101,
  notImplemented: 0x0102,
  powerTooHigh: 0x0103,
  badParameter: 0x0105,
  badRegion: 0x010b,
  noTags: 0x0400,
  noProtocol: 0x0401,
  badProtocol: 0x0402,
  channelBusy: 0x0501,
  tooHot: 0x0504,
  highReturnLoss: 0x0505,
  gettingHot: 0x050a,
  bufferFull: 0x0601,
} as const;

const STATUS_TEXTS = new Map([
  [0x0100, 'the command has the wrong length'],
  [0x0101, 'the module does not know the command'],
  [0x0102, 'the module does not have this feature'],
  [0x0103, 'the power is too high'],
  [0x0105, 'a parameter is wrong'],
  [0x0106, 'the power is too low'],
  [0x0109, 'the module does not have this feature'],
  [0x010a, 'the baud rate is not supported'],
  [0x010b, 'the region is not supported'],
  [0x0200, 'its firmware is damaged: load it again with the vendor tool'],
  [0x0201, 'its firmware is damaged: load it again with the vendor tool'],
  [0x0401, 'no tag protocol is set'],
  [0x0402, 'the tag protocol is not supported'],
  [0x0405, 'its radio is off'],
  [0x0500, 'the frequency is not allowed'],
  [0x0501, 'the channel is busy'],
  [0x0502, 'the transmitter is on'],
  [0x0503, 'the antenna is not connected'],
  [0x0504, 'the module is too hot, and pauses its radio: cool it, or lower "powerDbm"'],
  [0x0505, 'high return loss: check the antenna and its cable, and keep metal away from it'],
  [0x0507, 'the antenna set-up is wrong'],
  [0x0509, 'its supply voltage is out of range'],
  [0x050a, 'the module is getting hot: cool it, or lower "powerDbm" or "dutyCycle"'],
  [0x0601, 'its buffer is full'],
  [0x7f00, 'it has an internal error'],
  [0x7f01, 'its firmware has crashed'],
]);

export function describeStatus(status: number): string {
  return `${STATUS_TEXTS.get(status) ?? 'an unknown fault'} (status ${status.toString(16).padStart(4, '0')})`;
}

export const REGIONS = {
  NA: 0x01,
  EU: 0x02,
  KR: 0x03,
  IN: 0x04,
  JP: 0x05,
  PRC: 0x06,
  EU2: 0x07,
  EU3: 0x08,
  KR2: 0x09,
  PRC2: 0x0a,
  AU: 0x0b,
  NZ: 0x0c,
  NA2: 0x0d,
  NA3: 0x0e,
  IS: 0x0f,
  MY: 0x10,
  ID: 0x11,
  PH: 0x12,
  TW: 0x13,
  MO: 0x14,
  RU: 0x15,
  SG: 0x16,
  JP2: 0x17,
  JP3: 0x18,
  VN: 0x19,
  TH: 0x1a,
  AR: 0x1b,
  HK: 0x1c,
  BD: 0x1d,
  EU4: 0x1e,
  IS2: 0x20,
  NA4: 0x21,
  OPEN: 0xff,
};

export type Region = keyof typeof REGIONS;

export function regionName(code: number): string {
  return Object.entries(REGIONS).find(([, value]) => value === code)?.[0] ?? `code ${code}`;
}
