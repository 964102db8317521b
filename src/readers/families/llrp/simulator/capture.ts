import { UsageError } from '../../../../common/errors.js';
import { Framer } from '../../../wire/framer.js';
import { decodeFrame, LLRP_FRAMES } from '../codec/frames.js';
import { parameterLength } from '../codec/parameters.js';
import { Message } from '../codec/types.js';

export interface Capture {
  /** Whole frames, as they were recorded. */
  reports: Buffer[];
  /** The recorded reader's own capabilities, without their status. */
  capabilities?: Buffer;
}

/** Picks what can be replayed from a reader's frames, stored one after the other. */
export function parseCapture(bytes: Buffer): Capture {
  const capture: Capture = { reports: [] };
  const framer = new Framer(LLRP_FRAMES, {
    frame(frame) {
      const { type, body } = decodeFrame(frame);
      if (type === Message.RO_ACCESS_REPORT) capture.reports.push(frame);
      if (type !== Message.GET_READER_CAPABILITIES_RESPONSE) return;
      const capabilities = body.subarray(parameterLength(body, 0, body.length));
      if (capabilities.length > (capture.capabilities?.length ?? 0)) capture.capabilities = capabilities;
    },
    junk(junk) {
      const offset = junk.byteOffset - bytes.byteOffset;
      throw new UsageError(`the capture is not LLRP at byte ${offset}: it must be a reader's frames and nothing else.`);
    },
  });
  // A recording may stop in the middle of a frame, so an unfinished last one is left out.
  framer.push(bytes);
  return capture;
}
