import { type ChildProcess, spawn } from 'node:child_process';
import { codeOf, messageOf } from '../../common/errors.js';
import { compiledFile } from '../../common/package.js';
import { forgetGroup, reapOnExit } from '../../common/reaper.js';
import type { DeviceGroup, Launch } from '../devices/device.js';

/** On Windows, Node's own job object ends the children with their parent. */
const HAS_GROUPS = process.platform !== 'win32';

/** Starts a device's process in a group of its own, which outlives neither that process nor the gateway. */
export function spawnDevices(devices: DeviceGroup): ChildProcess {
  const [{ launch, workingDir }] = devices;
  const [program, words] = commandLine(launch);
  const families = new Set(devices.flatMap((device) => (device.launch.kind === 'driver' ? device.launch.family : [])));
  const child = spawn(program, launch.kind === 'driver' ? [youngHeapFor(devices), ...words, ...families] : words, {
    cwd: workingDir,
    env: environmentFor(launch),
    stdio: launch.kind === 'command' ? ['ignore', 'pipe', 'pipe'] : ['ignore', 'pipe', 'pipe', 'ipc'],
    detached: HAS_GROUPS,
    windowsHide: true,
  });
  const group = child.pid;
  if (group !== undefined && HAS_GROUPS) {
    reapOnExit(group);
    child.once('exit', () => {
      signalGroup(group, 'SIGKILL');
      forgetGroup(group);
    });
  }
  return child;
}

export function signalDevice(child: ChildProcess, signal: NodeJS.Signals): void {
  if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
  if (HAS_GROUPS) signalGroup(child.pid, signal);
  else child.kill(signal);
}

export function explainSpawnFault(launch: Launch, error: unknown): string {
  const [program] = commandLine(launch);
  const reasons: Record<string, string> = {
    ENOENT: 'there is no such program. Install it, or give its full path; each argument is an entry of its own',
    EACCES: 'it is not executable. Use chmod +x, or name its interpreter first',
  };
  return `cannot start "${program}": ${reasons[codeOf(error) ?? ''] ?? messageOf(error)}`;
}

/** Left to itself, V8 grows the young heap of every busy process to 48 MB. */
function youngHeapFor(devices: DeviceGroup): string {
  return `--max-semi-space-size=${Math.min(8, devices.length)}`;
}

function commandLine(launch: Launch): [string, string[]] {
  switch (launch.kind) {
    case 'driver':
      return [process.execPath, [compiledFile('readers/host.js')]];
    case 'module':
      return [process.execPath, ['--require', compiledFile('listener/process/preload.js'), ...launch.nodeArguments]];
    case 'command':
      return [launch.program, launch.arguments];
  }
}

function environmentFor(launch: Launch): NodeJS.ProcessEnv {
  // Python holds its output back when that goes to a pipe, which looks like "connected, but no tags".
  if (launch.kind === 'command') return { PYTHONUNBUFFERED: '1', ...process.env };
  return launch.kind === 'module' ? { ...process.env, RFID_GATEWAY_PID: String(process.pid) } : process.env;
}

function signalGroup(group: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-group, signal);
  } catch {
    // The group is empty already.
  }
}
