import { u8, u16, u32 } from '../../../wire/bytes.js';
import { flag, NOTHING, text, tlv } from '../codec/parameters.js';
import { Parameter, Vendor } from '../codec/types.js';

const ANTENNAS = 4;
const HAS_UTC_CLOCK = 0x4000;
const HOLDS_AND_WARNS = 0x48;

interface Model {
  manufacturer: number;
  model: number;
  holdsReports: boolean;
  /** In hundredths of a dBm. */
  power: { firstIndex: number; lowest: number; step: number; count: number };
  hopTableId?: number;
  frequencies: number[];
}

/** The 50 FCC channels, shuffled as a real hop table is. */
const FCC_HOPS = Array.from({ length: 50 }, (_, index) => 902_750 + 500 * ((index * 17 + 9) % 50));
const ETSI_CHANNELS = [865_700, 866_300, 866_900, 867_500];

export const MODELS = {
  generic: {
    manufacturer: 0,
    model: 1,
    holdsReports: false,
    power: { firstIndex: 0, lowest: 1500, step: 25, count: 61 },
    // Clients such as sllurp name table 1 without looking.
    hopTableId: 1,
    frequencies: FCC_HOPS,
  },
  impinj: {
    manufacturer: Vendor.Impinj,
    model: 2001002,
    holdsReports: true,
    power: { firstIndex: 1, lowest: 1000, step: 25, count: 91 },
    hopTableId: 1,
    frequencies: FCC_HOPS,
  },
  zebra: {
    manufacturer: Vendor.Zebra,
    model: 96008,
    holdsReports: true,
    power: { firstIndex: 0, lowest: 1000, step: 10, count: 201 },
    frequencies: ETSI_CHANNELS,
  },
} satisfies Record<string, Model>;

/** The parameters of a GET_READER_CAPABILITIES_RESPONSE, after its status. */
export function encodeCapabilities(model: Model): Buffer {
  const protocols = Array.from({ length: ANTENNAS }, (_, index) =>
    tlv(Parameter.PerAntennaAirProtocol, u16(index + 1, 1), u8(1)),
  );
  const general = tlv(
    Parameter.GeneralDeviceCapabilities,
    Buffer.concat([u16(ANTENNAS, HAS_UTC_CLOCK), u32(model.manufacturer, model.model), text('simulated')]),
    tlv(Parameter.ReceiveSensitivityTableEntry, u16(1, 0)),
    tlv(Parameter.GPIOCapabilities, u16(4, 4)),
    ...protocols,
  );
  const llrp = tlv(
    Parameter.LLRPCapabilities,
    u8(model.holdsReports ? HOLDS_AND_WARNS : 0, 1),
    u16(0),
    u32(1, 1, 1, 1, 1),
  );
  return Buffer.concat([general, llrp, tlv(Parameter.RegulatoryCapabilities, u16(0, 0), encodeBand(model))]);
}

function encodeBand({ power, hopTableId, frequencies }: Model): Buffer {
  const levels = Array.from({ length: power.count }, (_, step) =>
    tlv(Parameter.TransmitPowerLevelTableEntry, u16(power.firstIndex + step, power.lowest + step * power.step)),
  );
  const list = Buffer.concat([u16(frequencies.length), u32(...frequencies)]);
  const isHopping = hopTableId !== undefined;
  const table = isHopping
    ? tlv(Parameter.FrequencyHopTable, u8(hopTableId, 0), list)
    : tlv(Parameter.FixedFrequencyTable, list);
  const mode = tlv(Parameter.C1G2UHFRFModeTableEntry, u32(0), u8(0x80, 2, 0, 2), u32(256_000, 1500, 25_000, 25_000, 0));
  return tlv(
    Parameter.UHFBandCapabilities,
    ...levels,
    tlv(Parameter.FrequencyInformation, flag(isHopping), frequencies.length > 0 ? table : NOTHING),
    tlv(Parameter.C1G2UHFRFModeTable, mode),
  );
}
