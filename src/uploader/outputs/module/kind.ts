import { messageOf } from '../../../common/errors.js';
import type { Logger } from '../../../common/log.js';
import { isObject } from '../../../common/values.js';
import { DeliveryError, type OutputKind } from '../output.js';
import { type ModuleOptions, moduleOptions, SHARED_KEYS } from './options.js';

export const moduleOutput: OutputKind<ReturnType<typeof moduleOptions>> = {
  type: 'module',
  schemes: [],
  options: moduleOptions,
  async open(options, { log }) {
    warnOfIdleKeys(options, log);
    const output = await options.module.main(options.entry);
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

/** A key that the module's file never names was probably meant for the gateway. */
function warnOfIdleKeys({ entry, module }: ModuleOptions, log: Logger): void {
  for (const key of SHARED_KEYS) {
    if (key in entry && !RegExp(`\\b${key}\\b(?!\\()`).test(module.source))
      log.warn(`"${key}" is left to the module. For the gateway to act on it, add "gatewayKeys": ["${key}"]`);
  }
}
