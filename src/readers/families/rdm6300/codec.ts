import type { FrameFormat } from '../../wire/framer.js';

const [START, END, CARRIAGE_RETURN] = [0x02, 0x03, 0x0d];
const ID_DIGITS = 10;
/** An RDM6300 sends its checksum as two digits, or as one raw byte. An ID-12LA has CR LF after the digits. */
const FRAME_BYTES = { raw: 13, digits: 14, withLineEnd: 16 };
const CHECKED_ID = /^[0-9A-F]{12}(\r\n)?$/i;
/** What noise on the coil decodes to, with a checksum that holds. */
export const PHANTOM_ID = '0000000000';

function xorOf(hex: string): number {
  let sum = 0;
  for (let at = 0; at < hex.length; at += 2) sum ^= Number.parseInt(hex.slice(at, at + 2), 16);
  return sum;
}

export const RDM6300_FRAMES: FrameFormat = {
  headerBytes: FRAME_BYTES.raw,
  lengthAt(bytes, start) {
    if (bytes[start] !== START) return undefined;
    if (bytes[start + FRAME_BYTES.raw - 1] === END) return FRAME_BYTES.raw;
    return bytes[start + FRAME_BYTES.digits - 1] === CARRIAGE_RETURN ? FRAME_BYTES.withLineEnd : FRAME_BYTES.digits;
  },
  isSound(frame) {
    const checksum = frame.toString(
      frame.length === FRAME_BYTES.raw ? 'hex' : 'latin1',
      1 + ID_DIGITS,
      frame.length - 1,
    );
    return frame.at(-1) === END && isCheckedId(decodeId(frame) + checksum);
  },
};

/** Ten digits and their checksum. That is over the five bytes that the digits stand for, so with it they cancel out. */
export function isCheckedId(text: string): boolean {
  return CHECKED_ID.test(text) && xorOf(text.slice(0, ID_DIGITS + 2)) === 0;
}

/** All ten digits: the first two, which many programs leave out, tell tags apart too. */
export function decodeId(frame: Buffer): string {
  return frame.toString('latin1', 1, 1 + ID_DIGITS).toUpperCase();
}

export function encodeId(id: string, lineEnd = ''): Buffer {
  const checksum = xorOf(id).toString(16).padStart(2, '0').toUpperCase();
  return Buffer.from([START, ...Buffer.from(id + checksum + lineEnd), END]);
}
