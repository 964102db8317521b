import { messageOf } from '../../common/errors.js';
import { excerpt } from '../../common/secrets.js';
import type { Found } from '../../readers/discovery/found.js';
import { findKeyboards } from '../../readers/discovery/keyboards.js';
import { findSerialPorts } from '../../readers/discovery/serial-ports.js';
import { hostsOf } from '../../readers/discovery/subnet.js';
import { listenForChainway } from '../../readers/families/chainway/probe.js';
import { findPcscReaders } from '../../readers/families/pcsc/probe.js';
import { probeHosts } from '../../readers/find-on-network.js';

export async function discover({ subnet, port }: { subnet?: string; port?: number }): Promise<void> {
  const hosts = subnet === undefined ? [] : hostsOf(subnet);
  const serialPorts = await findSerialPorts();
  const deskReaders = [...findKeyboards(), ...(await findPcscReaders().catch(reportPcscFault))];
  const readers = await findOnNetwork(hosts, port);
  for (const { path, note } of [...readers, ...deskReaders, ...serialPorts]) {
    console.log(`{ "path": ${JSON.stringify(path)} }, // ${excerpt(note)}`);
  }
  const network = subnet
    ? `Readers in ${subnet}: ${readers.length}`
    : 'To search a network too, add --subnet 192.168.1.0/24';
  const local = `Serial ports: ${serialPorts.length}. Keyboards and PC/SC readers: ${deskReaders.length}`;
  console.error(`${local}. ${network}. Paste the entries into "listener.devices".`);
}

async function findOnNetwork(hosts: string[], port: number | undefined): Promise<Found[]> {
  const shouldListen = hosts.length > 0 && port === undefined;
  const announced = shouldListen ? listenForChainway(hosts).catch(reportChainwayFault) : [];
  return [...(await probeHosts(hosts, port)), ...(await announced)];
}

function reportChainwayFault(error: unknown): Found[] {
  console.error(`Chainway readers could not be listened for: ${messageOf(error)}.`);
  return [];
}

function reportPcscFault(error: unknown): Found[] {
  console.error(`PC/SC readers could not be listed: ${messageOf(error)}.`);
  return [];
}
