import { createHash } from 'node:crypto';
import type { JsonObject } from '../../../common/values.js';
import { decodeEpc } from '../../../epc/decode.js';
import type { EpcisOptions } from './options.js';

const CONTEXT_URL = 'https://ref.gs1.org/standards/epcis/2.0.0/epcis-context.jsonld';
/** The namespace of our event ids as UUIDs. Changing it would make servers store retried events twice. */
const UUID_NAMESPACE = Buffer.from('6f1d3c0a52b94e7d9a41c8e05b7f2d16', 'hex');
/** Without a step, nothing in an ObjectEvent would tell these two apart. */
const USUAL_STEPS: Record<string, string | undefined> = { arrived: 'arriving', departed: 'departing' };

type Places = Pick<EpcisOptions, 'readers' | 'zones' | 'portals' | 'epcFormat'> & Context;
type Context = Pick<EpcisOptions, 'readPoint' | 'bizStep' | 'disposition'>;

export function documentOf(events: JsonObject[], places: Places, now: Date): object {
  return {
    '@context': [CONTEXT_URL],
    type: 'EPCISDocument',
    schemaVersion: '2.0',
    creationDate: now.toISOString(),
    epcisBody: { eventList: events.map((event) => objectEventOf(event, places)) },
  };
}

/** One for each of our events, and made of nothing else, so that a retry is identical however it is batched. */
function objectEventOf(event: JsonObject, places: Places): object {
  const { readPoint, bizStep = USUAL_STEPS[String(event.type)], disposition } = contextOf(event, places);
  return {
    eventID: uuidOf(String(event.id)),
    type: 'ObjectEvent',
    action: 'OBSERVE',
    eventTime: event.time,
    eventTimeZoneOffset: '+00:00',
    epcList: typeof event.epc === 'string' ? [uriOf(event.epc, places.epcFormat)] : [],
    bizStep,
    disposition,
    readPoint: readPoint && { id: readPoint },
  };
}

function contextOf(event: JsonObject, { readers, zones, portals, readPoint, bizStep, disposition }: Places): Context {
  const context: Context = { readPoint, bizStep, disposition };
  const tables = [
    [readers, event.reader],
    [zones, event.zone],
    [portals, event.portal],
  ] as const;
  for (const [table, name] of tables) {
    const place = typeof name === 'string' && Object.hasOwn(table, name) ? table[name] : undefined;
    const occasion = place?.[(event.direction ?? event.type) as 'in'];
    for (const key of ['readPoint', 'bizStep', 'disposition'] as const)
      context[key] = occasion?.[key] ?? place?.[key] ?? context[key];
  }
  return context;
}

function uriOf(epc: string, format: EpcisOptions['epcFormat']): string {
  const gs1 = decodeEpc(epc);
  const raw = `urn:epc:raw:${4 * epc.length}.x${encodeURIComponent(Buffer.from(epc).toString())}`;
  const preferred = format === 'urn' ? gs1?.uri : gs1?.digitalLink;
  return preferred ?? gs1?.uri ?? gs1?.digitalLink ?? raw;
}

/** A name-based UUID, version 5. */
function uuidOf(id: string): string {
  const bytes = createHash('sha1').update(UUID_NAMESPACE).update(id).digest();
  bytes.writeUInt8((bytes.readUInt8(6) & 0x0f) | 0x50, 6);
  bytes.writeUInt8((bytes.readUInt8(8) & 0x3f) | 0x80, 8);
  return `urn:uuid:${bytes.toString('hex', 0, 16).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}`;
}
