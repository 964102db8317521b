import { isObject, type JsonObject } from '../../../common/values.js';
import type { Sighting } from '../../simulation/simulator.js';
import { hexIn, type JsonNews, type JsonReport, numberIn, stampIn } from '../../wire/json-reports.js';

/** Decodes an event of Zebra's IoT Connector. Undefined if it is not one. */
export function decodeZebraEvent({ data, type, timestamp }: JsonObject): JsonReport | undefined {
  // `type` is the reader's operating mode, so a read is known by its id alone.
  if (!isObject(data) || (data.idHex === undefined && typeof type !== 'string')) return undefined;
  return { news: data.idHex === undefined ? decodeHealth(data) : decodeTag(data), stamp: stampIn(timestamp) };
}

function decodeTag(data: JsonObject): JsonNews {
  const epc = hexIn(data.idHex);
  if (!epc) return { kind: 'unusable' };
  const read = {
    epc,
    antenna: numberIn(data.antenna),
    rssi: numberIn(data.peakRssi),
    count: numberIn(data.reads),
    frequencyKhz: numberIn(data.channel, 1000),
    phase: numberIn(data.phase),
    tid: hexIn(data.TID),
  };
  return { kind: 'read', read };
}

function decodeHealth({ radio_control: radio }: JsonObject): JsonNews {
  if (!isObject(radio) || !isObject(radio.antennas)) return { kind: 'other' };
  const ports = Object.entries(radio.antennas).slice(0, 64);
  return { kind: 'antennas', states: ports.map(([port, state]) => [Number(port), state === 'connected']) };
}

export function encodeZebraEvent({ epc, antenna, rssi }: Sighting, stamp: number, eventNum: number): JsonObject {
  return {
    data: {
      antenna,
      channel: 866.3,
      eventNum,
      format: 'epc',
      idHex: epc.toLowerCase(),
      peakRssi: Math.round(rssi),
      reads: 1,
    },
    timestamp: new Date(stamp).toISOString().replace('Z', '+0000'),
    type: 'INVENTORY',
  };
}
