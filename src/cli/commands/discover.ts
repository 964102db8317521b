import { messageOf } from '../../common/errors.js';
import { excerpt } from '../../common/secrets.js';
import type { Found } from '../../readers/discovery/found.js';
import { findKeyboards } from '../../readers/discovery/keyboards.js';
import { findSerialPorts } from '../../readers/discovery/serial-ports.js';
import { hostsOf } from '../../readers/discovery/subnet.js';
import { LLRP_PORT } from '../../readers/families/llrp/link.js';
import { probe } from '../../readers/families/llrp/probe.js';
import { findPcscReaders } from '../../readers/families/pcsc/probe.js';

const PROBES_AT_ONCE = 128;

export async function discover({ subnet, port = LLRP_PORT }: { subnet?: string; port?: number }): Promise<void> {
  const hosts = subnet === undefined ? [] : hostsOf(subnet);
  const serialPorts = await findSerialPorts();
  const deskReaders = [...findKeyboards(), ...(await findPcscReaders().catch(reportPcscFault))];
  const readers = await probeAll(hosts, port);
  for (const { path, note } of [...readers, ...deskReaders, ...serialPorts]) {
    console.log(`{ "path": ${JSON.stringify(path)} }, // ${excerpt(note)}`);
  }
  const network = subnet
    ? `LLRP readers in ${subnet}: ${readers.length}`
    : 'To search a network too, add --subnet 192.168.1.0/24';
  const local = `Serial ports: ${serialPorts.length}. Keyboards and PC/SC readers: ${deskReaders.length}`;
  console.error(`${local}. ${network}. Paste the entries into "listener.devices".`);
}

async function probeAll(hosts: string[], port: number): Promise<Found[]> {
  const results: Array<Found | undefined> = [];
  const queue = hosts.entries();
  const work = async (): Promise<void> => {
    for (const [index, host] of queue) results[index] = await probe(host, port);
  };
  await Promise.all(Array.from({ length: PROBES_AT_ONCE }, work));
  return results.filter((found) => found !== undefined);
}

function reportPcscFault(error: unknown): Found[] {
  console.error(`PC/SC readers could not be listed: ${messageOf(error)}.`);
  return [];
}
