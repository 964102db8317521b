import { createServer, type Server, type Socket } from 'node:net';
import { listen } from '../../common/listen.js';
import type { SimulatorSettings } from '../simulation/simulator.js';
import { nameOf } from '../wire/tcp.js';
import type { Port } from './port.js';

export const USUAL_PORT = 4001;
/** A UART with nobody listening just loses its bytes, and so does this past a backlog. */
const MAX_UNSENT_BYTES = 4 << 20;

/** A simulated reader's end of a serial line: a device such as a pty, or a TCP port as a serial converter has. */
export class SimulatedLine {
  /** The part of a device's path after the scheme. */
  address = '';
  /** Whether the two ends are at the same baud rate. While they are not, each hears garbage. */
  isInStep: () => boolean = () => true;
  readonly faults = {
    drop: (): void => void this.socket?.destroy(),
    freeze: (): void => {
      this.isFrozen = true;
    },
    junk: (): void => this.send(Buffer.from('ffbbaa02fe00137e0d', 'hex')),
  };

  private isFrozen = false;
  private server: Server | undefined;
  private socket: Socket | undefined;
  private device: Port | undefined;

  constructor(private readonly onData: (chunk: Buffer) => void = () => {}) {}

  get isConnected(): boolean {
    return this.device !== undefined || this.socket?.writable === true;
  }

  async open({ host, port = USUAL_PORT, device }: SimulatorSettings, baudRate: number): Promise<void> {
    if (device === undefined) {
      this.server = createServer((socket) => this.accept(socket));
      this.address = nameOf({ host, port: await listen(this.server, host, port) });
    } else {
      const { openDevice } = await import('./device.js');
      this.device = await openDevice(device, baudRate, {
        data: (chunk) => this.hear(chunk),
        lost: () => void this.close(),
      });
      this.address = '/the/other/end';
    }
  }

  send(bytes: Buffer): void {
    if (this.isFrozen) return;
    const sent = this.isInStep() ? bytes : garble(bytes);
    if (this.socket?.writable && this.socket.writableLength < MAX_UNSENT_BYTES) this.socket.write(sent);
    void this.device?.write(sent);
  }

  async close(): Promise<void> {
    const { device } = this;
    this.device = undefined;
    this.socket?.destroy();
    this.server?.close();
    await device?.close();
  }

  private accept(socket: Socket): void {
    this.socket?.destroy();
    this.socket = socket.setNoDelay();
    this.isFrozen = false;
    socket.on('data', (chunk: Buffer) => this.hear(chunk)).on('error', () => {});
  }

  private hear(chunk: Buffer): void {
    if (!this.isFrozen && this.isInStep()) this.onData(chunk);
  }
}

function garble(bytes: Buffer): Buffer {
  return Buffer.from(bytes.map((byte) => (byte * 7 + 1) & 0x7e));
}
