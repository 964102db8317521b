import { latch, within } from '../../common/wait.js';
import { type FrameFormat, Framer } from '../wire/framer.js';
import { connectTcp, type TcpTarget } from '../wire/tcp.js';

const CONNECT_MS = 2000;
const ANSWER_MS = 1000;

export interface Inquiry {
  format: FrameFormat;
  /** Sent in turn until one is answered. They must change nothing on a reader. */
  questions: Buffer[];
  /** What a frame tells of the reader, if anything. */
  describe(frame: Buffer): string | undefined;
}

/** Resolves to the description of what listens there, or to undefined if it is no such reader. */
export async function inquire(
  target: TcpTarget,
  { format, questions, describe }: Inquiry,
): Promise<string | undefined> {
  const socket = await connectTcp(target, AbortSignal.timeout(CONNECT_MS)).catch(() => undefined);
  if (!socket) return undefined;
  const over = latch();
  let description: string | undefined;
  const frame = (bytes: Buffer): void => {
    description ??= describe(bytes);
    if (description) over.open();
  };
  const framer = new Framer(format, { frame, junk: () => {} });
  socket.on('data', (chunk: Buffer) => framer.push(chunk)).on('close', () => over.open());
  for (const question of questions) {
    if (description || !socket.writable) break;
    socket.write(question);
    await within(ANSWER_MS, over.promise);
    framer.flush();
  }
  socket.destroy();
  return description;
}
