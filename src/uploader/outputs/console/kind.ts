import { z } from 'zod';
import { messageOf } from '../../../common/errors.js';
import { section } from '../../../config/fields.js';
import type { GatewayEvent } from '../../../events/types.js';
import type { EventLines } from '../../event-lines.js';
import { mapKey } from '../map/option.js';
import { DeliveryError, type Output, type OutputKind, outputKeys } from '../output.js';

const schema = section({ ...outputKeys(), ...mapKey, type: z.literal('console') });

export const consoleOutput: OutputKind<typeof schema> = {
  type: 'console',
  schemes: [],
  options: () => schema,
  open: async () => new ConsoleOutput(),
  preview: async (_config, event) => [textOf(event).trimEnd()],
};

class ConsoleOutput implements Output {
  private static isWriting = false;
  /** The write's own callback reports the error. Without a listener it would also end the process. */
  private readonly ignoreError = (): void => {};

  constructor() {
    process.stdout.on('error', this.ignoreError);
  }

  async send(events: EventLines): Promise<void> {
    // A write that timed out is still queued, and retries must not pile up behind it.
    if (ConsoleOutput.isWriting) throw new DeliveryError('retry', 'nothing is reading stdout');
    ConsoleOutput.isWriting = true;
    try {
      await print(textOf(events));
    } finally {
      ConsoleOutput.isWriting = false;
    }
  }

  async check(): Promise<string> {
    return 'it prints on stdout';
  }

  close(): void {
    process.stdout.off('error', this.ignoreError);
  }
}

function textOf(events: EventLines): string {
  const texts = events.originals ? events.texts() : events.texts().map(plainest);
  return texts.map((text) => `Sending: ${text}\n`).join('');
}

/** Of a message, only its data. */
function plainest(json: string): string {
  const event = json.includes('"type":"message"') ? (JSON.parse(json) as GatewayEvent) : undefined;
  return event?.type === 'message' ? JSON.stringify(event.data) : json;
}

function print(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => {
      if (error) reject(new DeliveryError('hold', `cannot write to stdout: ${messageOf(error)}`));
      else resolve();
    });
  });
}
