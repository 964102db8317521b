import type { Socket } from 'node:net';
import { explainNetworkFault } from '../../common/errors.js';
import { type TappedLink, tapLink } from '../wire/tap.js';
import { connectTcp, nameOf } from '../wire/tcp.js';
import { parseSerialAddress } from './address.js';
import { awaitDialIn } from './dial-in.js';
import type { Port, PortHandler } from './port.js';

export interface PortPlace {
  path: string;
  /** The path is ours, and the reader dials it. */
  listen?: boolean;
}

export async function openPort(
  place: PortPlace,
  baudRate: number,
  handler: PortHandler,
  signal: AbortSignal,
): Promise<Port> {
  let link: TappedLink | undefined;
  const tappedHandler: PortHandler = {
    data(chunk) {
      link?.received(chunk);
      handler.data(chunk);
    },
    lost(reason) {
      link?.closed('reader');
      handler.lost(reason);
    },
  };
  const port = await openEither(place, baudRate, tappedHandler, signal);
  link = tapLink(port.setBaudRate ? 'serial' : 'tcp');
  if (port.setBaudRate) link?.baudRate(baudRate);
  return link ? tapped(port, link) : port;
}

function tapped(port: Port, link: TappedLink): Port {
  const setBaudRate = async (rate: number): Promise<void> => {
    await port.setBaudRate?.(rate);
    link.baudRate(rate);
  };
  return {
    ...port,
    setBaudRate: port.setBaudRate && setBaudRate,
    write(bytes) {
      link.sent(bytes);
      return port.write(bytes);
    },
    close() {
      link.closed('driver');
      return port.close();
    },
  };
}

async function openEither(
  { path, listen }: PortPlace,
  baudRate: number,
  handler: PortHandler,
  signal: AbortSignal,
): Promise<Port> {
  const address = parseSerialAddress(path);
  if (!address) throw new Error('the path names neither a device nor a host and port');
  if ('tcp' in address) {
    const socket = await (listen ? awaitDialIn : connectTcp)(address.tcp, signal);
    return portOn(socket, listen ? `the reader at ${socket.remoteAddress}` : nameOf(address.tcp), handler);
  }
  const { openDevice } = await import('./device.js');
  return openDevice(address.device, baudRate, handler);
}

function portOn(socket: Socket, name: string, handler: PortHandler): Port {
  socket.on('data', handler.data);
  socket.on('error', (error) => handler.lost(explainNetworkFault(name, error)));
  socket.on('close', () => handler.lost(`${name} closed the connection`));
  return {
    name,
    write: (bytes) => new Promise((resolve) => socket.write(bytes, () => resolve())),
    close: async () => void socket.destroy(),
  };
}
