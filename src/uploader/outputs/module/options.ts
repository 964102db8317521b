// A module gets its whole entry, and may give any key a meaning of its own. So of the keys that outputs share, only the
// first four are always the gateway's. Each of the others is the module's, unless the entry lists it in `gatewayKeys`.
import { z } from 'zod';
import type { JsonObject } from '../../../common/values.js';
import { parseWithin } from '../../../config/entries.js';
import { userModule } from '../../../config/user-module.js';
import { mapKey } from '../map/option.js';
import { outputKeys } from '../output.js';
import type { CreateOutput } from './contract.js';

const { id, types, batch, timeout, ...sharedKeys } = { ...outputKeys(), ...mapKey };
const shared = z.object(sharedKeys);

export const SHARED_KEYS = shared.keyof().options;

export function moduleOptions(baseDir: string) {
  const written = z.looseObject({
    id,
    types,
    batch,
    timeout,
    url: z.string().optional(),
    module: userModule<CreateOutput>(baseDir).describe('A module that exports a function which makes the output.'),
    gatewayKeys: z
      .array(shared.keyof())
      .optional()
      .describe('The keys of this entry that are meant for the gateway, and not for the module.'),
  });
  return written.transform(({ module, gatewayKeys = [], ...rest }, context) => {
    const isForGateway = ([key]: [string, unknown]): boolean => gatewayKeys.some((listed) => listed === key);
    const pairs = Object.entries(rest);
    const entry: JsonObject = Object.fromEntries(pairs.filter((pair) => !isForGateway(pair)));
    const taken = parseWithin(shared, Object.fromEntries(pairs.filter(isForGateway)), context);
    const { id, types, batch, timeout, url } = rest;
    return { id, types, batch, timeout, url, ...taken, module, entry };
  });
}

export type ModuleOptions = z.output<ReturnType<typeof moduleOptions>>;
