// Node can neither call ioctl nor wait on an input device without tying up a thread that blocks its exit.
// Two programs that every Debian has do that instead, so no native addon is needed.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, fstatSync, openSync, readFileSync, type Stats, statSync } from 'node:fs';
import { constants as system } from 'node:os';
import { codeOf, messageOf } from '../../../common/errors.js';
import { within } from '../../../common/wait.js';
import type { PortHandler } from '../../serial/port.js';

const INPUT_MAJOR = 13;
const FIRST_EVENT_MINOR = 64;
/** EVIOCGRAB. The grab belongs to the open file, and so outlasts the program that asks for it. */
const GRAB_SCRIPT = 'ioctl(STDIN, 0x40044590, 1) or exit $!';
const GRAB_TIMEOUT_MS = 10_000;
const EXIT_TIMEOUT_MS = 1000;
const FIFO_CHECK_MS = 250;

/** An open input device, or a FIFO that stands in for one. */
export class InputDevice {
  /** A FIFO's writer waits for us, whereas what a device typed before it was opened is gone. */
  readonly isFifo: boolean;
  private readonly fd: number;
  private readonly stats: Stats;
  private copier: ChildProcess | undefined;
  private check: NodeJS.Timeout | undefined;

  constructor(private readonly path: string) {
    this.fd = open(path);
    this.stats = fstatSync(this.fd);
    this.isFifo = this.stats.isFIFO();
  }

  /** What the device calls itself. */
  get name(): string | undefined {
    try {
      return readFileSync(`/sys/dev/char/${INPUT_MAJOR}:${minorOf(this.stats)}/device/name`, 'utf8').trim();
    } catch {
      return undefined;
    }
  }

  /** The kernel's queue holds less than one id, so `cat` empties it even while this process is busy. */
  read({ data, lost }: PortHandler): void {
    const unplugged = (): void => lost(`${this.path} is gone: was it unplugged, or did it lose power?`);
    this.copier = spawn('cat', { stdio: [this.fd, 'pipe', 'ignore'] });
    this.copier.on('error', (error) => lost(`cannot start "cat" to read ${this.path}: ${messageOf(error)}`));
    this.copier.on('close', unplugged).stdout?.on('data', data);
    if (this.isFifo) this.check = setInterval(() => this.isStillThere() || unplugged(), FIFO_CHECK_MS);
  }

  /** Keeps the keys from every other program. Resolves to the reason if that cannot be done. */
  async grab(): Promise<string | undefined> {
    if (this.isFifo) return 'it is a FIFO';
    const perl = spawn('perl', ['-e', GRAB_SCRIPT], { stdio: [this.fd, 'ignore', 'ignore'], timeout: GRAB_TIMEOUT_MS });
    const [status] = await once(perl, 'exit').catch(() => ['missing']);
    // Not a mere warning, since no key reaches us meanwhile.
    if (status === system.errno.EBUSY)
      throw new Error(`another program has grabbed ${this.path}: is a second gateway or a scan running?`);
    if (status === 'missing') return 'that needs perl ("sudo apt-get install perl-base")';
    return status === 0 ? undefined : `the request failed (${status ?? 'timeout'})`;
  }

  /** The grab ends with the last copy of the descriptor, so this waits for `cat` to go. */
  async close(): Promise<void> {
    clearInterval(this.check);
    closeSync(this.fd);
    if (this.copier?.kill('SIGKILL')) await within(EXIT_TIMEOUT_MS, once(this.copier, 'close'));
  }

  private isStillThere(): boolean {
    try {
      return statSync(this.path).ino === this.stats.ino;
    } catch {
      return false;
    }
  }
}

function minorOf({ rdev }: Stats): number {
  return (rdev & 0xff) | ((rdev >>> 12) & 0xfff00);
}

function isEventDevice(stats: Stats): boolean {
  const major = (stats.rdev >>> 8) & 0xfff;
  return stats.isCharacterDevice() && major === INPUT_MAJOR && minorOf(stats) >= FIRST_EVENT_MINOR;
}

function open(path: string): number {
  try {
    const stats = statSync(path);
    if (isEventDevice(stats)) return openSync(path, constants.O_RDONLY);
    // As one of its writers, we neither wait for another nor see the end when that one leaves.
    if (stats.isFIFO()) return openSync(path, constants.O_RDWR);
  } catch (error) {
    throw new Error(explainOpenFault(path, error));
  }
  const advice = '"rfid-gateway discover" lists those that type. A reader on a serial port needs line://';
  throw new Error(`${path} is not an input device such as /dev/input/event0. ${advice}`);
}

function explainOpenFault(path: string, error: unknown): string {
  switch (codeOf(error)) {
    case 'EACCES':
      return `no permission for ${path}: add the user to input ("sudo usermod -aG input USER"), and log in again`;
    case 'EPERM':
      return `no permission for ${path}: the container or the service has to allow the device`;
    case 'ENOENT':
    case 'ENODEV':
    case 'ENXIO': {
      const advice = '"rfid-gateway discover" lists the devices; names in /dev/input/by-id do not change';
      return `there is no ${path}: is the reader plugged in? ${advice}`;
    }
    default:
      return `cannot open ${path}: ${messageOf(error)}`;
  }
}
