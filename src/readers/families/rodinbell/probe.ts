import { inquire } from '../../discovery/ask.js';
import type { Found } from '../../discovery/found.js';
import { nameOf } from '../../wire/tcp.js';
import { A0_FRAMES, Command, decodeFrame, describeModel, encodeFrame } from './codec.js';

export const RODINBELL_PORTS = [4001];

/** Asks for its version, and changes nothing. */
export async function probeRodinbell(host: string, port: number): Promise<Found | undefined> {
  const questions = [encodeFrame(Command.version)];
  const describe = (frame: Buffer): string | undefined => describeModel(decodeFrame(frame));
  const note = await inquire({ host, port }, { format: A0_FRAMES, questions, describe });
  return note === undefined ? undefined : { path: `rodinbell://${nameOf({ host, port })}`, note };
}
