import { u8, u16, u32 } from '../../../wire/bytes.js';
import { message, type Request } from './frames.js';
import { custom, flag, NOTHING, tlv } from './parameters.js';
import { ALL } from './requests.js';
import type { Channel } from './responses.js';
import { Impinj, Message, Parameter, RoSpecState, StartTrigger, StopTrigger, Vendor, Zebra } from './types.js';

const GEN2 = 1;
const EXPECTED_TAGS = 32;
const AFTER_N_TAGS_OR_ROSPEC_END = 2;
/** Antenna, channel, RSSI, first seen, last seen and count. */
const REPORT_FIELDS = 0x1f80;
const ZEBRA_PHASE = 0x10;

export interface GpiTrigger {
  port: number;
  high: boolean;
  /** Milliseconds. Without it, reading lasts until the input changes back. */
  duration?: number;
}

export interface Radio {
  /** 0 for all. */
  antenna: number;
  transmitter?: Channel & { powerIndex: number };
}

/** What to read. Whatever is left out stays as the reader has it. */
export interface Inventory {
  antennas?: readonly number[];
  radios: readonly Radio[];
  session?: number;
  trigger?: GpiTrigger;
  /** Makes it start only on request, and stop by itself after so many milliseconds. */
  runMs?: number;
  /** Whose extra report fields to ask for. */
  extras?: keyof typeof Vendor;
  impinjSearchMode?: number;
}

export function addRoSpec(id: number, inventory: Inventory): Request {
  const fields = Buffer.concat([u32(id), u8(0, RoSpecState.disabled)]);
  const spec = tlv(Parameter.ROSpec, fields, boundary(inventory), aiSpec(inventory), reportSpec(inventory));
  return message(Message.ADD_ROSPEC, spec);
}

function boundary({ trigger, runMs }: Inventory): Buffer {
  if (runMs !== undefined) {
    const start = tlv(Parameter.ROSpecStartTrigger, u8(StartTrigger.onRequest));
    return tlv(Parameter.ROBoundarySpec, start, tlv(Parameter.ROSpecStopTrigger, u8(StopTrigger.duration), u32(runMs)));
  }
  if (!trigger) {
    const start = tlv(Parameter.ROSpecStartTrigger, u8(StartTrigger.immediate));
    return tlv(Parameter.ROBoundarySpec, start, tlv(Parameter.ROSpecStopTrigger, u8(StopTrigger.never), u32(0)));
  }
  const when = (high: boolean): Buffer => tlv(Parameter.GPITriggerValue, u16(trigger.port), flag(high), u32(0));
  const start = tlv(Parameter.ROSpecStartTrigger, u8(StartTrigger.gpi), when(trigger.high));
  const stop =
    trigger.duration === undefined
      ? tlv(Parameter.ROSpecStopTrigger, u8(StopTrigger.gpi), u32(0), when(!trigger.high))
      : tlv(Parameter.ROSpecStopTrigger, u8(StopTrigger.duration), u32(trigger.duration));
  return tlv(Parameter.ROBoundarySpec, start, stop);
}

function aiSpec(inventory: Inventory): Buffer {
  const antennas = inventory.antennas ?? [ALL];
  const configurations = inventory.radios.map((radio) => {
    const settings = radioSettings(radio, inventory);
    return settings.length > 0 ? tlv(Parameter.AntennaConfiguration, u16(radio.antenna), settings) : NOTHING;
  });
  return tlv(
    Parameter.AISpec,
    u16(antennas.length, ...antennas),
    tlv(Parameter.AISpecStopTrigger, u8(StopTrigger.never), u32(0)),
    tlv(Parameter.InventoryParameterSpec, u16(1), u8(GEN2), ...configurations),
  );
}

function radioSettings({ transmitter }: Radio, { session, impinjSearchMode }: Inventory): Buffer {
  const parts: Buffer[] = [];
  const commands: Buffer[] = [];
  if (transmitter) {
    const { hopTableId, channelIndex, powerIndex } = transmitter;
    parts.push(tlv(Parameter.RFTransmitter, u16(hopTableId, channelIndex, powerIndex)));
  }
  if (session !== undefined) {
    commands.push(tlv(Parameter.C1G2SingulationControl, u8(session << 6), u16(EXPECTED_TAGS), u32(0)));
  }
  if (impinjSearchMode !== undefined) {
    commands.push(custom(Vendor.Impinj, Impinj.InventorySearchMode, u16(impinjSearchMode)));
  }
  if (commands.length > 0) parts.push(tlv(Parameter.C1G2InventoryCommand, flag(false), ...commands));
  return Buffer.concat(parts);
}

/** A report for each tag. With any other count, a reader may merge sightings and never report at all. */
function reportSpec({ extras }: Inventory): Buffer {
  const selector = tlv(Parameter.TagReportContentSelector, u16(REPORT_FIELDS));
  return tlv(Parameter.ROReportSpec, u8(AFTER_N_TAGS_OR_ROSPEC_END), u16(1), selector, extraFields(extras));
}

function extraFields(extras: Inventory['extras']): Buffer {
  if (extras === 'Zebra') return custom(Vendor.Zebra, Zebra.TagReportContentSelector, u8(ZEBRA_PHASE, 0, 0, 0));
  if (extras !== 'Impinj') return NOTHING;
  const enable = (subtype: number): Buffer => custom(Vendor.Impinj, subtype, u16(1));
  const fields = [enable(Impinj.EnableRFPhaseAngle), enable(Impinj.EnablePeakRSSI)];
  return custom(Vendor.Impinj, Impinj.TagReportContentSelector, ...fields);
}
