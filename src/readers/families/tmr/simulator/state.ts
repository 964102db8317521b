import { u8, u16, u32 } from '../../../wire/bytes.js';
import { AntennaList, GEN2, GEN2_SESSION, READ_FILTER, REPLY_CRC } from '../codec/commands.js';
import { Opcode } from '../codec/frames.js';
import { PORT_POWERS, PORT_ROW_BYTES } from '../codec/port-powers.js';
import { REGIONS, Status } from '../codec/tables.js';

const { NA, NA2, NA3, IN, JP, PRC, EU3, KR2, AU, NZ, OPEN } = REGIONS;
const NANO_REGIONS = [NA2, NA3, IN, JP, PRC, EU3, KR2, AU, NZ, OPEN];

export const MODELS = {
  nano: { hardware: 0x30000002, ports: 1, pins: 4, detects: false, maxPower: 2700, regions: NANO_REGIONS },
  micro: { hardware: 0x20000001, ports: 2, pins: 2, detects: false, maxPower: 3000, regions: [NA, ...NANO_REGIONS] },
  m6e: { hardware: 0x18000001, ports: 4, pins: 4, detects: true, maxPower: 3150, regions: [NA, ...NANO_REGIONS] },
  m7e: { hardware: 0x38000201, ports: 1, pins: 4, detects: false, maxPower: 2700, regions: [NA, ...NANO_REGIONS] },
};

/** Commands that only the simulator needs by name. */
const Other = {
  protocol: 0x63,
  powerMode: 0x68,
  option: 0x6a,
  statistics: 0x6c,
  protocols: 0x70,
  temperature: 0x72,
} as const;

/** The size of each readable option's value, by its key. */
const OPTION_BYTES = new Map([
  [0x04, 1],
  [0x06, 1],
  [READ_FILTER, 1],
  [0x0d, 4],
  [0x0e, 1],
  [0x12, 2],
]);

/** A status other than 0, or the data of a success. */
export type Outcome = number | Buffer;
const SLEEP_MODE = 4;
const DONE = Buffer.alloc(0);

/** A simulated module's settings, as they are after power-up, and the commands that get and set them. */
export class ModuleState {
  isInBootloader = false;
  isInSleepMode = false;
  session = 0;
  region = 0;
  power = 2300;
  writePower = 2300;
  /** For reading, by port. One with none, or 0, uses `power`. */
  portPowers: Record<number, number> = {};
  antennas = [1];
  celsius = 35;
  baudRate = 115_200;
  pluggedPorts = [1, 2];
  private readonly options = new Map([
    [READ_FILTER, 1],
    [REPLY_CRC, 1],
  ]);

  constructor(readonly model: (typeof MODELS)[keyof typeof MODELS]) {}

  get isM7e(): boolean {
    return this.model === MODELS.m7e;
  }

  get isNano(): boolean {
    return this.model === MODELS.nano;
  }

  get filtersRepeats(): boolean {
    return this.options.get(READ_FILTER) === 1;
  }

  get sendsCrc(): boolean {
    return this.options.get(REPLY_CRC) === 1;
  }

  carryOut(opcode: number, data: Buffer): Outcome {
    if (opcode === Opcode.boot) this.isInBootloader = false;
    if (opcode === Opcode.boot || opcode === Opcode.version) {
      return u32(0x14120800, this.model.hardware, 0x20240913, 0x01090100, this.isInBootloader ? 0 : 0x10);
    }
    if (opcode === Opcode.program) return u8(this.isInBootloader ? 0x11 : 0x52);
    if (opcode === Opcode.setBaudRate) return DONE;
    if (this.isInBootloader) return Status.badOpcode;
    return this.get(opcode, data) ?? this.set(opcode, data) ?? Status.badOpcode;
  }

  private get(opcode: number, data: Buffer): Outcome | undefined {
    switch (opcode) {
      case Opcode.region:
        return data.length === 0 ? u8(this.region) : Status.badParameter;
      case Opcode.regions:
        return u8(...this.model.regions);
      case Opcode.power:
        return Buffer.concat([data, data[0] === 1 ? u16(this.power, this.model.maxPower, 0) : u16(this.power)]);
      case Opcode.antennas:
        if (data[0] === PORT_POWERS) return this.getPortPowers();
        return u8(AntennaList.detect, ...this.ports().flatMap((port) => [port, Number(this.isDetected(port))]));
      case Other.protocol:
      case Other.protocols:
        return u16(GEN2);
      case Other.powerMode:
        return u8(0);
      case Other.temperature:
        return u8(this.celsius);
      case Other.statistics:
        return data;
      case Opcode.protocolOption:
        if (data[0] !== GEN2) return Status.badProtocol;
        return Buffer.concat([data, u8(data[1] === GEN2_SESSION ? this.session : 0)]);
      case Other.option:
        return this.getOption(data);
      default:
        return undefined;
    }
  }

  private set(opcode: number, data: Buffer): Outcome | undefined {
    switch (opcode) {
      case Opcode.setRegion:
        if (!this.model.regions.includes(data.readUInt8(0))) return Status.badRegion;
        this.region = data.readUInt8(0);
        return DONE;
      case Opcode.setPower:
        if (data.readInt16BE(0) > this.model.maxPower) return Status.powerTooHigh;
        this.power = data.readInt16BE(0);
        return DONE;
      case Opcode.setAntennas:
        return data[0] === PORT_POWERS && data.length > 2 ? this.setPortPowers(data) : this.setAntennas(data);
      case Opcode.setProtocol:
        return data.readUInt16BE(0) === GEN2 ? DONE : Status.badProtocol;
      case Opcode.setOption:
        this.options.set(data.readUInt8(1), data.readUInt8(data.length - 1));
        return DONE;
      case Opcode.setPowerMode:
        this.isInSleepMode = data.readUInt8(0) === SLEEP_MODE;
        return DONE;
      case Opcode.setProtocolOption:
        if (data[1] === GEN2_SESSION) this.session = data.readUInt8(2);
        return DONE;
      case Opcode.setWritePower:
        if (data.readInt16BE(0) > this.model.maxPower) return Status.powerTooHigh;
        this.writePower = data.readInt16BE(0);
        return DONE;
      default:
        return undefined;
    }
  }

  private getOption(data: Buffer): Outcome {
    const key = data.readUInt8(1);
    const size = OPTION_BYTES.get(key);
    if (size === undefined) return Status.badParameter;
    return Buffer.concat([data, u32(this.options.get(key) ?? 0).subarray(4 - size)]);
  }

  /** Two bytes below 0x80 are one pair of ports. Anything else is a list, in the form that its first byte names. */
  private setAntennas(data: Buffer): Outcome {
    const isOnePair = data.length === 2 && data[0] !== AntennaList.ports;
    const ports = [...new Set(isOnePair ? data : data.subarray(1))];
    const isRightForm = isOnePair || data[0] === (this.isM7e ? AntennaList.ports : AntennaList.pairs);
    if (!isRightForm || !ports.every((port) => this.ports().includes(port))) return Status.badParameter;
    this.antennas = ports;
    return DONE;
  }

  private getPortPowers(): Buffer {
    const rows = this.ports().flatMap((port) => [u8(port), u16(this.portPowers[port] ?? 0, 0, 0)]);
    return Buffer.concat([u8(PORT_POWERS), ...rows]);
  }

  private setPortPowers(data: Buffer): Outcome {
    if (data.length % PORT_ROW_BYTES !== 1) return Status.badParameter;
    for (let at = 1; at < data.length; at += PORT_ROW_BYTES) {
      this.portPowers[data.readUInt8(at)] = data.readInt16BE(at + 1);
    }
    return DONE;
  }

  private ports(): number[] {
    return Array.from({ length: this.model.ports }, (_, index) => index + 1);
  }

  private isDetected(port: number): boolean {
    return this.model.detects && this.pluggedPorts.includes(port);
  }
}
