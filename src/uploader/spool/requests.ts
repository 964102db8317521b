import { z } from 'zod';
import { parseJsonObject } from '../../common/values.js';
import type { SpoolFile } from './file.js';

const requestSchema = z.discriminatedUnion('action', [
  /** `position` is where the command saw the cursor. If that has moved on, nothing is in the way. */
  z.object({ action: z.literal('skip'), output: z.string(), position: z.int() }),
  z.object({ action: z.literal('assign'), output: z.string(), to: z.string() }),
  z.object({ action: z.literal('drop'), output: z.string() }),
]);

/** What `rfid-gateway spool` asks of the gateway that owns the cursors. It goes through the file. */
export type Request = z.output<typeof requestSchema>;

export interface Answer {
  isDone: boolean;
  text: string;
}

export class Requests {
  constructor(private readonly file: SpoolFile) {}

  /** The oldest that has no answer. */
  next(): { key: number; request: Request } | undefined {
    for (const { key, request: json, answer } of this.file.use((store) => store.requests())) {
      const request = answer === null ? requestSchema.safeParse(parseJsonObject(json)).data : undefined;
      if (request) return { key, request };
    }
    return undefined;
  }

  answer(key: number, answer: Answer): void {
    this.file.commit((store) => store.answerRequest(key, JSON.stringify(answer)));
  }

  /** Those from before a start were meant for other cursors, and nobody may be waiting for them any more. */
  clear(): void {
    if (this.file.use((store) => store.requests()).length > 0) this.file.commit((store) => store.deleteRequests());
  }
}
