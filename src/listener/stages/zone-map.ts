import { type PresenceOptions, parseMember } from './options.js';

export interface ZoneMember {
  zone: string;
  reader: string;
  /** Without one, all the reader's antennas that no other member names. */
  antenna?: number;
}

/** Which zone a config puts each antenna in. */
export class ZoneMap {
  /** Empty where each reader is a zone. */
  readonly members: readonly ZoneMember[];

  constructor({ zones = {} }: Pick<PresenceOptions, 'zones'>, readers: readonly string[]) {
    this.members = Object.entries(zones).flatMap(([zone, members]) =>
      members.map((member) => ({ zone, ...parseMember(member, readers) })),
    );
  }

  zoneOf(reader: string, antenna: number | undefined): string | undefined {
    if (this.members.length === 0) return reader;
    const own = this.members.filter((member) => member.reader === reader);
    const named = own.find((member) => member.antenna === antenna);
    return (named ?? own.find((member) => member.antenna === undefined))?.zone;
  }
}

/** As a zone lists it. */
export function antennaName({ reader, antenna }: { reader: string; antenna?: number }): string {
  return antenna === undefined ? reader : `${reader}:${antenna}`;
}
