import { SimulatedLine } from '../../serial/simulated-line.js';
import { chooseModel, type Sighting, type Simulator, type SimulatorSettings } from '../../simulation/simulator.js';
import { u8, u16 } from '../../wire/bytes.js';
import { Framer } from '../../wire/framer.js';
import { gen2Reply } from '../../wire/gen2.js';
import { portsIn } from '../../wire/ports.js';
import * as codec from './codec.js';

const { Command, HEADS, OK } = codec;
const USUAL_PORT = 8888;
const PORTS = [1, 2, 3, 4];
const REFUSED = 0x00;
const POWER_RANGE = { lowest: 500, highest: 3000 };
/** The headers that each hears. */
const MODELS = { ur4: HEADS, c88c: [HEADS[1]] };

export async function simulate(settings: SimulatorSettings): Promise<ChainwaySimulator> {
  const simulator = new ChainwaySimulator(MODELS[chooseModel(settings.model, ['ur4', 'c88c'])]);
  await simulator.line.open({ ...settings, port: settings.port ?? USUAL_PORT }, 115_200);
  return simulator;
}

export function encodeTag({ epc, antenna, rssi }: Sighting, head: number = HEADS[0], tid = ''): Buffer {
  const id = [gen2Reply(epc).subarray(0, -2), Buffer.from(tid, 'hex')];
  const data = Buffer.concat([...id, u16(Math.round(10 * rssi)), u8(antenna)]);
  return codec.encodeFrame({ head, command: Command.start + 1, data });
}

function factorySettings() {
  return { region: codec.REGIONS.US, portMask: 0x0f, powers: PORTS.map(() => POWER_RANGE.highest), addsTid: false };
}

/** A reader whose scan outlives its client, and that hears only a stop meanwhile. */
export class ChainwaySimulator implements Simulator {
  isReading = false;
  settings = factorySettings();
  flashWrites = 0;
  readonly emptyPorts = new Set<number>();
  private head: number = HEADS[0];
  private readonly framer = new Framer(codec.CHAINWAY_FRAMES, {
    frame: (bytes) => this.onCommand(codec.decodeFrame(bytes)),
    junk: () => {},
  });
  readonly line = new SimulatedLine((chunk) => this.framer.push(chunk));
  readonly faults = {
    ...this.line.faults,
    stop: (): void => this.onCommand({ head: this.head, command: Command.stop, data: u8() }),
    reboot: (): void => {
      this.isReading = false;
      this.settings = factorySettings();
      this.sendRaw(Buffer.from('booting\r\n'));
    },
  };

  constructor(private readonly heads: readonly number[]) {}

  get device(): Simulator['device'] {
    return { path: `chainway://${this.line.address}` };
  }

  see(sightings: readonly Sighting[]): void {
    if (!this.isReading) return;
    const ports = portsIn(this.settings.portMask);
    const encode = (sighting: Sighting): Buffer =>
      encodeTag(sighting, this.head, this.settings.addsTid ? sighting.tag?.tid.padEnd(24, '0').slice(0, 24) : '');
    this.sendRaw(Buffer.concat(sightings.filter(({ antenna }) => ports.includes(antenna)).map(encode)));
  }

  sendRaw(bytes: Buffer): void {
    this.line.send(bytes);
  }

  close(): Promise<void> {
    return this.line.close();
  }

  private onCommand({ head, command, data }: codec.Frame): void {
    if (!this.heads.includes(head) || (this.isReading && command !== Command.stop)) return;
    this.head = head;
    this.isReading = command === Command.start;
    const answer = data.length === 0 ? this.tell(command) : this.set(command, data);
    if (answer) this.sendRaw(codec.encodeFrame({ head, command: command + 1, data: answer }));
  }

  private tell(command: number): Buffer | undefined {
    const { region, portMask, powers } = this.settings;
    switch (command) {
      case Command.stop:
        return u8(OK);
      case Command.version:
        return u8(7, 40, 1);
      case Command.region:
        return u8(OK, region);
      case Command.ports:
        return u16(portMask);
      case Command.power:
        return Buffer.concat([u8(0), ...powers.flatMap((power, index) => [u8(index + 1), u16(power, power)])]);
      case Command.returnLoss:
        return u8(...PORTS.flatMap((port) => [port, this.returnLossOf(port)]));
      default:
        return undefined;
    }
  }

  private set(command: number, data: Buffer): Buffer | undefined {
    const { settings } = this;
    if (command === Command.setRegion && data.length === 2) {
      settings.region = data.readUInt8(1);
    } else if (command === Command.setMode && data.length === 4) {
      settings.addsTid = data[1] === 1;
    } else if (command === Command.setPorts && data.length === 3) {
      if (data.readUInt16BE(1) >> PORTS.length) return u8(REFUSED);
      settings.portMask = data.readUInt16BE(1);
    } else if (command === Command.setPower && data.length === 6) {
      const [port, power] = [data.readUInt8(1), data.readUInt16BE(2)];
      if (!PORTS.includes(port) || power < POWER_RANGE.lowest || power > POWER_RANGE.highest) return u8(REFUSED);
      settings.powers[port - 1] = power;
    } else {
      return undefined;
    }
    if (data[0] !== codec.UNSAVED) this.flashWrites += 1;
    return u8(OK);
  }

  private returnLossOf(port: number): number {
    if (!portsIn(this.settings.portMask).includes(port)) return 0;
    return this.emptyPorts.has(port) ? 1 : 16;
  }
}
