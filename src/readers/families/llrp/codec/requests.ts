import { u8, u16, u32 } from '../../../wire/bytes.js';
import { message, type Request } from './frames.js';
import { custom, flag, tlv } from './parameters.js';
import { Impinj, Message, Parameter, Vendor } from './types.js';

export const ALL = 0;
const GPI_STATE_UNKNOWN = 2;

export function getCapabilities(): Request {
  return message(Message.GET_READER_CAPABILITIES, u8(ALL));
}

export function getConfig(item: number): Request {
  return message(Message.GET_READER_CONFIG, u16(ALL), u8(item), u16(ALL, ALL));
}

/** For the messages whose whole body is the id of a spec. */
export function onSpec(type: number, id: number): Request {
  return message(type, u32(id));
}

export function enableImpinjExtensions(): Request {
  return message(Message.CUSTOM_MESSAGE, u32(Vendor.Impinj), u8(Impinj.ENABLE_EXTENSIONS), u32(0));
}

/** Never with a factory reset, which would undo what the installer set with the vendor's tool. */
export function setConfig(...settings: Buffer[]): Request {
  return message(Message.SET_READER_CONFIG, flag(false), ...settings);
}

export function keepaliveSetting(periodMs: number): Buffer {
  return tlv(Parameter.KeepaliveSpec, u8(1), u32(periodMs));
}

export function linkMonitorSetting(isOn: boolean, missedKeepalives: number): Buffer {
  return custom(Vendor.Impinj, Impinj.LinkMonitorConfiguration, u16(Number(isOn), missedKeepalives));
}

export function eventsSetting(events: readonly number[]): Buffer {
  const states = events.map((event) => tlv(Parameter.EventNotificationState, u16(event), flag(true)));
  return tlv(Parameter.ReaderEventNotificationSpec, ...states);
}

export function holdSetting(hold: boolean): Buffer {
  return tlv(Parameter.EventsAndReports, flag(hold));
}

export function inputSetting(port: number): Buffer {
  return tlv(Parameter.GPIPortCurrentState, u16(port), flag(true), u8(GPI_STATE_UNKNOWN));
}

export function outputSetting(port: number, high: boolean): Buffer {
  return tlv(Parameter.GPOWriteData, u16(port), flag(high));
}
