import type { Found } from './discovery/found.js';
import { CHAFON_PORTS, probeChafon } from './families/chafon/probe.js';
import { LLRP_PORT } from './families/llrp/link.js';
import { probe as probeLlrp } from './families/llrp/probe.js';
import { probeRodinbell, RODINBELL_PORTS } from './families/rodinbell/probe.js';

const HOSTS_AT_ONCE = 128;

/** LLRP comes first, since its readers speak unasked and need be sent nothing. */
const FAMILIES = [
  { probe: probeLlrp, ports: [LLRP_PORT] },
  { probe: probeChafon, ports: CHAFON_PORTS },
  { probe: probeRodinbell, ports: RODINBELL_PORTS },
];

/** Tries each family on its usual ports, or all of them on `port`. */
export async function probeHosts(hosts: string[], port?: number): Promise<Found[]> {
  const results: Found[][] = [];
  const queue = hosts.entries();
  const work = async (): Promise<void> => {
    for (const [index, host] of queue) {
      results[index] = await (port === undefined ? probeUsualPorts(host) : probePort(host, port));
    }
  };
  await Promise.all(Array.from({ length: HOSTS_AT_ONCE }, work));
  return results.flat();
}

async function probeUsualPorts(host: string): Promise<Found[]> {
  const results = await Promise.all(FAMILIES.flatMap(({ probe, ports }) => ports.map((port) => probe(host, port))));
  return results.filter((found) => found !== undefined);
}

/** In turn, since a reader takes one client at a time. */
async function probePort(host: string, port: number): Promise<Found[]> {
  for (const { probe } of FAMILIES) {
    const found = await probe(host, port);
    if (found) return [found];
  }
  return [];
}
