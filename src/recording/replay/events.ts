import { isoTime } from '../../common/time.js';
import { isObject } from '../../common/values.js';
import type { EventFactory } from '../../events/factory.js';
import type { GatewayEvent, ReadEvent } from '../../events/types.js';
import type { Entry } from '../entry.js';

/** The types that come from readers. The others are what some earlier stages made of reads. */
export const RAW_TYPES: ReadonlySet<string> = new Set(['read', 'message', 'gpi', 'reader', 'gap']);

/** Made as from a module's line, so that the fields are cleaned up in the same way. */
export function readOf({ fields, timeMs }: Entry, reader: string, factory: EventFactory): ReadEvent {
  const { data } = fields;
  if ('data' in fields) delete fields.data;
  fields.gatewayTime = timeMs;
  const read = factory.fromModule(reader, fields, true) as ReadEvent;
  if (isObject(data)) read.data = { ...read.data, ...data };
  return read;
}

export function otherEventOf(entry: Entry, reader: string | undefined, factory: EventFactory): GatewayEvent {
  const { type, timeMs, fields } = entry;
  return { ...factory.envelope(type), time: isoTime(timeMs), reader, ...fields } as GatewayEvent;
}
