import type { SimulatedOutputs } from '../../../simulation/outputs.js';
import { u8, u16, u32 } from '../../../wire/bytes.js';
import type { Capabilities } from '../codec/capabilities.js';
import { type Frame, message, type Request } from '../codec/frames.js';
import { find, findAll, flag, isSet, tlv } from '../codec/parameters.js';
import { ConfigItem, Impinj, Message, Parameter, responseTypeOf, Vendor } from '../codec/types.js';
import { encodeStatus, Refusal, Status } from './refusal.js';
import { checkExtensions, parseRoSpec } from './rospec.js';
import type { Specs } from './specs.js';

/** What a client can set, and what it can ask about. It outlives a connection, but not a reboot. */
export class Settings {
  keepaliveMs = 0;
  /** How many unanswered keepalives make it hang up. 0 for never. */
  linkDownThreshold = 0;
  holdsReports = false;
  readonly events = new Set<number>();
}

export interface ReaderParts {
  capabilities: Capabilities;
  capabilityBytes: Buffer;
  specs: Specs;
  settings: Settings;
  outputs: SimulatedOutputs;
  unpluggedAntennas: ReadonlySet<number>;
  highInputs: Set<number>;
  /** The channel that the installer chose, where the region has fixed ones. */
  channelIndex: number;
}

/** The state of one connection. */
export interface Session {
  /** Whose extensions may be used. */
  vendor: number | undefined;
}

/** Carries out a request that has an answer, and returns that answer. */
export function answer(request: Frame, reader: ReaderParts, session: Session, fault?: Refusal): Request {
  try {
    if (fault) throw fault;
    if (request.type === Message.CUSTOM_MESSAGE) return enableExtensions(request.body, reader, session);
    const results = carryOut(request, reader, session) ?? [];
    return message(responseTypeOf(request.type), encodeStatus(), ...results);
  } catch (error) {
    const refusal = error instanceof Refusal ? error : new Refusal(Status.fieldError, 'the message is cut short');
    const isUnknown = refusal.code === Status.unsupportedMessage || request.type === Message.CUSTOM_MESSAGE;
    return message(isUnknown ? Message.ERROR_MESSAGE : responseTypeOf(request.type), encodeStatus(refusal));
  }
}

function carryOut({ type, body }: Frame, reader: ReaderParts, session: Session): Buffer[] | undefined {
  const { specs } = reader;
  if (type === Message.GET_READER_CAPABILITIES) return [reader.capabilityBytes];
  if (type === Message.GET_READER_CONFIG) return getConfig(body.readUInt8(2), reader);
  if (type === Message.GET_ROSPECS) return specs.list();
  if (type === Message.GET_ACCESSSPECS) return specs.access.list();

  const id = (): number => body.readUInt32BE(0);
  const actions: Record<number, () => void> = {
    [Message.SET_READER_CONFIG]: () => setConfig(body, reader, session),
    [Message.ADD_ROSPEC]: () => specs.add(parseRoSpec(body, reader.capabilities, session.vendor)),
    [Message.DELETE_ROSPEC]: () => specs.delete(id()),
    [Message.ENABLE_ROSPEC]: () => specs.enable(id()),
    [Message.DISABLE_ROSPEC]: () => specs.disable(id()),
    [Message.START_ROSPEC]: () => specs.start(id()),
    [Message.STOP_ROSPEC]: () => specs.stop(id()),
    [Message.ADD_ACCESSSPEC]: () => specs.access.add(body),
    [Message.ENABLE_ACCESSSPEC]: () => specs.access.setEnabled(id(), true),
    [Message.DISABLE_ACCESSSPEC]: () => specs.access.setEnabled(id(), false),
    [Message.DELETE_ACCESSSPEC]: () => specs.access.delete(id()),
    [Message.CLOSE_CONNECTION]: () => {},
  };
  const action = actions[type];
  if (!action) throw new Refusal(Status.unsupportedMessage, 'this message is not supported');
  action();
  return undefined;
}

function enableExtensions(body: Buffer, { capabilities }: ReaderParts, session: Session): Request {
  const isEnable = body.readUInt32BE(0) === Vendor.Impinj && body[4] === Impinj.ENABLE_EXTENSIONS;
  if (!isEnable || capabilities.manufacturer !== Vendor.Impinj) {
    throw new Refusal(Status.unsupportedMessage, 'this extension is not supported');
  }
  session.vendor = Vendor.Impinj;
  return message(Message.CUSTOM_MESSAGE, u32(Vendor.Impinj), u8(Impinj.ENABLE_EXTENSIONS_RESPONSE), encodeStatus());
}

function getConfig(item: number, reader: ReaderParts): Buffer[] {
  const { capabilities, unpluggedAntennas, highInputs, settings, channelIndex } = reader;
  const inputs = Array.from({ length: capabilities.inputs }, (_, index) => index + 1);
  const antennas = Array.from({ length: capabilities.antennas }, (_, index) => index + 1);
  const [hopTableId = 0] = capabilities.hopTables.keys();
  const transmitter = tlv(
    Parameter.RFTransmitter,
    u16(hopTableId, channelIndex, capabilities.powerLevels[0]?.index ?? 0),
  );
  const items: Record<number, Buffer[]> = {
    [ConfigItem.antennaProperties]: antennas.map((antenna) =>
      tlv(Parameter.AntennaProperties, flag(!unpluggedAntennas.has(antenna)), u16(antenna, 0)),
    ),
    [ConfigItem.antennaConfiguration]: antennas.map((antenna) =>
      tlv(Parameter.AntennaConfiguration, u16(antenna), transmitter),
    ),
    [ConfigItem.inputs]: inputs.map((port) =>
      tlv(Parameter.GPIPortCurrentState, u16(port), flag(true), u8(Number(highInputs.has(port)))),
    ),
    [ConfigItem.keepalive]: [
      tlv(Parameter.KeepaliveSpec, u8(Number(settings.keepaliveMs > 0)), u32(settings.keepaliveMs)),
    ],
  };
  return item === ConfigItem.all ? Object.values(items).flat() : (items[item] ?? []);
}

function setConfig(body: Buffer, { settings, capabilities, outputs }: ReaderParts, { vendor }: Session): void {
  const extensions = findAll(body, Parameter.Custom, 1);
  checkExtensions(extensions, vendor);
  const monitor = extensions.find((extension) => extension.readUInt32BE(4) === Impinj.LinkMonitorConfiguration);
  if (monitor) settings.linkDownThreshold = monitor.readUInt16BE(8) === 1 ? monitor.readUInt16BE(10) : 0;
  const keepalive = find(body, Parameter.KeepaliveSpec, 1);
  const hold = find(body, Parameter.EventsAndReports, 1);
  if (hold && !capabilities.canHoldReports) throw new Refusal(Status.unsupportedParameter, 'reports cannot be held');
  if (hold) settings.holdsReports = isSet(hold, 0);
  for (const output of findAll(body, Parameter.GPOWriteData, 1)) {
    const port = output.readUInt16BE(0);
    if (port < 1 || port > capabilities.outputs) throw new Refusal(Status.fieldError, 'there is no such output');
    outputs.set(port, isSet(output, 2));
  }
  if (keepalive) settings.keepaliveMs = keepalive[0] === 1 ? keepalive.readUInt32BE(1) : 0;
  for (const state of findAll(find(body, Parameter.ReaderEventNotificationSpec, 1), Parameter.EventNotificationState)) {
    if (isSet(state, 2)) settings.events.add(state.readUInt16BE(0));
    else settings.events.delete(state.readUInt16BE(0));
  }
}
