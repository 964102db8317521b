// Written from Home Assistant's pages on MQTT discovery, tag scanners, sensors and binary sensors.
import { createHash } from 'node:crypto';
import { packageInfo } from '../../../../common/package.js';
import type { JsonObject } from '../../../../common/values.js';
import type { SiteState } from '../../../../events/site.js';

/** The events that say that a tag was shown to a reader. */
const SCANS: ReadonlySet<unknown> = new Set(['read', 'arrived', 'moved']);

export interface Scan {
  reader: string;
  topic: string;
  payload: string;
}

/** A gateway's topics and payloads for Home Assistant. */
export class Discovery {
  private readonly node: string;
  private readonly origin = { name: 'rfid-gateway', sw_version: packageInfo().version };

  constructor(
    private readonly prefix: string,
    private readonly gateway: string,
  ) {
    this.node = slugOf(gateway);
  }

  scanOf({ type, reader, epc }: JsonObject): Scan | undefined {
    if (!SCANS.has(type) || typeof reader !== 'string' || typeof epc !== 'string') return undefined;
    return { reader, topic: this.scanTopic(reader), payload: epc };
  }

  /** All that should be retained, as payloads by topic. A reader whose state is not known is a scanner alone. */
  describe(site: SiteState, scanners: Iterable<string>, statusTopic: string | undefined): Map<string, string> {
    const messages = new Map<string, string>();
    const announce = (component: string, object: string, config: JsonObject): void => {
      const topic = `${this.prefix}/${component}/rfid_${this.node}/${object}/config`;
      messages.set(topic, JSON.stringify({ ...config, origin: this.origin }));
    };
    const availability = statusTopic && [{ topic: statusTopic, value_template: '{{ value_json.status }}' }];
    const addEntity = (component: string, object: string, config: JsonObject, state: string): void => {
      const topic = `rfid/${this.node}/home-assistant/${object}/state`;
      announce(component, object, { ...config, unique_id: this.idOf(object), state_topic: topic, availability });
      messages.set(topic, state);
    };

    for (const id of [...site.readers.keys(), ...scanners])
      announce('tag', objectOf(id), { topic: this.scanTopic(id), device: this.readerDevice(id) });
    for (const [id, isConnected] of site.readers) {
      const config = { name: 'Connection', device_class: 'connectivity', device: this.readerDevice(id) };
      addEntity('binary_sensor', objectOf(id), config, isConnected ? 'ON' : 'OFF');
    }
    const device = { identifiers: [this.idOf('gateway')], name: this.gateway };
    for (const [zone, tags] of site.zones) {
      const config = { name: zone, unit_of_measurement: 'tags', state_class: 'measurement', device };
      addEntity('sensor', `zone_${slugOf(zone)}`, config, String(tags));
    }
    return messages;
  }

  private scanTopic(reader: string): string {
    return `rfid/${this.node}/home-assistant/${objectOf(reader)}/scan`;
  }

  private readerDevice(id: string): JsonObject {
    return { identifiers: [this.idOf(objectOf(id))], name: `${this.gateway} ${id}` };
  }

  private idOf(object: string): string {
    return `rfid_${this.node}_${object}`;
  }
}

function objectOf(reader: string): string {
  return `reader_${slugOf(reader)}`;
}

/** A discovery topic allows only these characters. The hash keeps apart names that differ in others. */
function slugOf(name: string): string {
  const slug = name.slice(0, 100).replace(/[^\w-]/g, '_');
  return slug === name ? slug : `${slug}_${createHash('sha256').update(name).digest('hex').slice(0, 6)}`;
}
