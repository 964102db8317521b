import { find, findAll, isSet, readText } from './parameters.js';
import { Parameter } from './types.js';

const CAN_WARN_OF_FULL_BUFFER = 0x40;
const CAN_HOLD_REPORTS = 0x08;

export interface PowerLevel {
  index: number;
  dBm: number;
}

export interface Capabilities {
  manufacturer: number;
  /** Whose extensions it uses, if it shows any. */
  extensionVendor: number | undefined;
  model: number;
  firmware: string;
  /** 0 if the reader does not say. */
  antennas: number;
  inputs: number;
  outputs: number;
  canHoldReports: boolean;
  canWarnOfFullBuffer: boolean;
  powerLevels: PowerLevel[];
  isHopping: boolean;
  /** Frequencies in kHz, by the table's id. */
  hopTables: Map<number, number[]>;
  fixedFrequencies: number[];
}

/** Decodes the body of a GET_READER_CAPABILITIES_RESPONSE, every part of which is optional. */
export function decodeCapabilities(body: Buffer): Capabilities {
  const llrp = find(body, Parameter.LLRPCapabilities);
  const band = find(find(body, Parameter.RegulatoryCapabilities), Parameter.UHFBandCapabilities, 4);
  const frequencies = find(band, Parameter.FrequencyInformation);
  const fixed = find(frequencies, Parameter.FixedFrequencyTable, 1);
  const hopTables = findAll(frequencies, Parameter.FrequencyHopTable, 1);
  return {
    ...decodeGeneral(find(body, Parameter.GeneralDeviceCapabilities)),
    extensionVendor: find(body, Parameter.Custom)?.readUInt32BE(0),
    canHoldReports: llrp !== undefined && isSet(llrp, 0, CAN_HOLD_REPORTS),
    canWarnOfFullBuffer: llrp !== undefined && isSet(llrp, 0, CAN_WARN_OF_FULL_BUFFER),
    powerLevels: findAll(band, Parameter.TransmitPowerLevelTableEntry).map((entry) => ({
      index: entry.readUInt16BE(0),
      dBm: entry.readInt16BE(2) / 100,
    })),
    isHopping: frequencies !== undefined && isSet(frequencies, 0),
    hopTables: new Map(hopTables.map((table) => [table.readUInt8(0), readFrequencies(table, 2)])),
    fixedFrequencies: fixed ? readFrequencies(fixed, 0) : [],
  };
}

type General = Pick<Capabilities, 'manufacturer' | 'model' | 'firmware' | 'antennas' | 'inputs' | 'outputs'>;

function decodeGeneral(general: Buffer | undefined): General {
  if (!general) return { manufacturer: 0, model: 0, firmware: '', antennas: 0, inputs: 0, outputs: 0 };
  const firmware = readText(general, 12);
  const gpio = find(general, Parameter.GPIOCapabilities, firmware.end);
  return {
    antennas: general.readUInt16BE(0),
    manufacturer: general.readUInt32BE(4),
    model: general.readUInt32BE(8),
    firmware: firmware.value,
    inputs: gpio?.readUInt16BE(0) ?? 0,
    outputs: gpio?.readUInt16BE(2) ?? 0,
  };
}

function readFrequencies(table: Buffer, at: number): number[] {
  return Array.from({ length: table.readUInt16BE(at) }, (_, index) => table.readUInt32BE(at + 2 + 4 * index));
}
