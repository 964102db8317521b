import type { FrameFormat } from '../../wire/framer.js';

const [START, END, CARRIAGE_RETURN] = [0x02, 0x03, 0x0d];
const ID_DIGITS = 10;
/** An RDM6300's frame. An ID-12LA has CR LF before the last byte. */
const SHORT_FRAME_BYTES = 14;
const FRAME_TEXT = /^.[0-9A-F]{12}(\r\n)?.$/is;

function xorOf(hex: string): number {
  let sum = 0;
  for (let at = 0; at < hex.length; at += 2) sum ^= Number.parseInt(hex.slice(at, at + 2), 16);
  return sum;
}

export const RDM6300_FRAMES: FrameFormat = {
  headerBytes: SHORT_FRAME_BYTES,
  lengthAt(bytes, start) {
    if (bytes[start] !== START) return undefined;
    return bytes[start + SHORT_FRAME_BYTES - 1] === CARRIAGE_RETURN ? SHORT_FRAME_BYTES + 2 : SHORT_FRAME_BYTES;
  },
  isSound(frame) {
    const text = frame.toString('latin1');
    // The checksum is over the five bytes that the digits stand for, so with it they cancel out.
    return frame.at(-1) === END && FRAME_TEXT.test(text) && xorOf(text.slice(1, 1 + ID_DIGITS + 2)) === 0;
  },
};

/** All ten digits: the first two, which many programs leave out, tell tags apart too. */
export function decodeId(frame: Buffer): string {
  return frame.toString('latin1', 1, 1 + ID_DIGITS).toUpperCase();
}

export function encodeId(id: string, lineEnd = ''): Buffer {
  const checksum = xorOf(id).toString(16).padStart(2, '0').toUpperCase();
  return Buffer.from([START, ...Buffer.from(id + checksum + lineEnd), END]);
}
