import { z } from 'zod';
import { messageOf } from '../../../common/errors.js';
import { isObject } from '../../../common/values.js';
import { userModule } from '../../../config/user-module.js';
import type { GatewayEvent } from '../../../events/types.js';
import { DeliveryError, type OutputKind, outputKeys } from '../output.js';

/** An output of your own. It gets the spool, batches, deadlines and retries from the gateway. */
export interface CustomOutput {
  /**
   * Resolves once the far side has the events for good. If it throws, they are offered again.
   * An error with `refused: true` says that an event among them will never do: that one becomes a dead letter.
   */
  send(events: GatewayEvent[], signal: AbortSignal): Promise<void>;
  /** For `rfid-gateway check --connect`. It throws if something is wrong. */
  check?(): Promise<void>;
  close?(): void | Promise<void>;
}

/** What the module exports. It gets its entry of the config, and is called again if it throws or a send times out. */
export type CreateOutput<Config = Record<string, unknown>> = (config: Config) => CustomOutput | Promise<CustomOutput>;

function options(baseDir: string) {
  return z.looseObject({
    ...outputKeys(),
    url: z.string().optional(),
    module: userModule<CreateOutput>(baseDir).describe('A module that exports a function which makes the output.'),
  });
}

export const moduleOutput: OutputKind<ReturnType<typeof options>> = {
  type: 'module',
  schemes: [],
  options,
  async open({ module, ...config }) {
    const output = await module.main(config);
    if (typeof output?.send !== 'function')
      throw new DeliveryError('hold', 'the module must return an object with a send function');
    return {
      async send(events, { signal }) {
        try {
          await output.send(JSON.parse(events.jsonArray().toString()), signal);
        } catch (error) {
          throw new DeliveryError(isObject(error) && error.refused === true ? 'refused' : 'retry', messageOf(error));
        }
      },
      async check() {
        await output.check?.();
        return output.check ? "the module's own check passed" : 'the module opened, and has no check of its own';
      },
      close: async () => output.close?.(),
    };
  },
};
