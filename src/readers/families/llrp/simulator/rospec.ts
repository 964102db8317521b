import type { Capabilities } from '../codec/capabilities.js';
import { find, findAll, isSet } from '../codec/parameters.js';
import { Parameter, RoSpecState, SEARCH_MODES, StartTrigger, StopTrigger } from '../codec/types.js';
import { Refusal, Status } from './refusal.js';

const ROSPEC_FIELD_BYTES = 6;
const TRANSMITTER_PATH = [
  Parameter.ROSpec,
  Parameter.AISpec,
  Parameter.InventoryParameterSpec,
  Parameter.AntennaConfiguration,
  Parameter.RFTransmitter,
];

export interface Level {
  port: number;
  high: boolean;
}

/** A ROSpec as the simulated reader keeps it. */
export interface RoSpec {
  id: number;
  state: number;
  /** As it was added, for GET_ROSPECS. */
  bytes: Buffer;
  startTrigger: number;
  startLevel?: Level;
  stopLevel?: Level;
  stopAfterMs?: number;
  /** Empty for all. */
  antennas: number[];
  /** The session in which a tag goes quiet once it has answered. 0 where none does, as in dual target. */
  session: number;
  /** Whether it asks for reports while it runs. If not, they come only when it stops. */
  reportsWhileRunning: boolean;
  /** The vendor whose extra report fields it asks for. */
  extrasOf?: number;
}

/** Reads an ADD_ROSPEC, and refuses what hardware would. `vendor` is whose extensions are allowed. */
export function parseRoSpec(body: Buffer, capabilities: Capabilities, vendor: number | undefined): RoSpec {
  const spec = required(body, Parameter.ROSpec);
  if (spec.readUInt32BE(0) === 0) throw new Refusal(Status.fieldError, 'ROSpecID must not be 0');
  if (spec[5] !== RoSpecState.disabled) throw new Refusal(Status.fieldError, 'CurrentState must be Disabled');

  const aiSpec = required(spec, Parameter.AISpec, ROSPEC_FIELD_BYTES);
  const antennas = Array.from({ length: aiSpec.readUInt16BE(0) }, (_, index) => aiSpec.readUInt16BE(2 + 2 * index));
  if (antennas.some((antenna) => antenna > capabilities.antennas)) {
    throw new Refusal(Status.parameterError, 'no such antenna', { path: TRANSMITTER_PATH.slice(0, 2), field: 0 });
  }
  const aiFieldBytes = 2 + 2 * antennas.length;
  const aiStop = required(aiSpec, Parameter.AISpecStopTrigger, aiFieldBytes)[0];
  const inventory = required(aiSpec, Parameter.InventoryParameterSpec, aiFieldBytes);
  for (const settings of findAll(inventory, Parameter.AntennaConfiguration, 3)) {
    checkTransmitter(find(settings, Parameter.RFTransmitter, 2), capabilities);
    checkExtensions(findAll(find(settings, Parameter.C1G2InventoryCommand, 2), Parameter.Custom, 1), vendor);
  }

  const report = find(spec, Parameter.ROReportSpec, ROSPEC_FIELD_BYTES);
  const extensions = findAll(report, Parameter.Custom, 3);
  checkExtensions(extensions, vendor);
  const reportsByCount = report !== undefined && report[0] !== 0 && report.readUInt16BE(1) > 0;
  return {
    id: spec.readUInt32BE(0),
    state: RoSpecState.disabled,
    bytes: Buffer.from(spec),
    ...parseBoundary(required(spec, Parameter.ROBoundarySpec, ROSPEC_FIELD_BYTES)),
    antennas: antennas.filter((antenna) => antenna !== 0),
    session: parseSession(find(inventory, Parameter.AntennaConfiguration, 3)),
    reportsWhileRunning: reportsByCount || (report?.[0] === 1 && aiStop !== StopTrigger.never),
    extrasOf: extensions.length > 0 ? vendor : undefined,
  };
}

function parseSession(settings: Buffer | undefined): number {
  const command = find(settings, Parameter.C1G2InventoryCommand, 2);
  const isDualTarget = find(command, Parameter.Custom, 1)?.at(-1) === SEARCH_MODES['dual-target'];
  return isDualTarget ? 0 : (find(command, Parameter.C1G2SingulationControl, 1)?.[0] ?? 0) >> 6;
}

function parseBoundary(boundary: Buffer): Pick<RoSpec, 'startTrigger' | 'startLevel' | 'stopLevel' | 'stopAfterMs'> {
  const start = required(boundary, Parameter.ROSpecStartTrigger);
  const stop = required(boundary, Parameter.ROSpecStopTrigger);
  const levelIn = (trigger: Buffer, fieldBytes: number): Level => {
    const value = required(trigger, Parameter.GPITriggerValue, fieldBytes);
    return { port: value.readUInt16BE(0), high: isSet(value, 2) };
  };
  return {
    startTrigger: start.readUInt8(0),
    startLevel: start[0] === StartTrigger.gpi ? levelIn(start, 1) : undefined,
    stopLevel: stop[0] === StopTrigger.gpi ? levelIn(stop, 5) : undefined,
    stopAfterMs: stop[0] === StopTrigger.duration ? stop.readUInt32BE(1) : undefined,
  };
}

function checkTransmitter(transmitter: Buffer | undefined, capabilities: Capabilities): void {
  if (!transmitter) return;
  const { isHopping, hopTables, fixedFrequencies, powerLevels } = capabilities;
  const fieldIsValid = [
    !isHopping || hopTables.has(transmitter.readUInt16BE(0)),
    isHopping || fixedFrequencies.length === 0 || fixedFrequencies[transmitter.readUInt16BE(2) - 1] !== undefined,
    powerLevels.some(({ index }) => index === transmitter.readUInt16BE(4)),
  ];
  const field = fieldIsValid.indexOf(false);
  if (field >= 0)
    throw new Refusal(Status.parameterError, 'RFTransmitter is invalid', { path: TRANSMITTER_PATH, field });
}

export function checkExtensions(extensions: Buffer[], vendor: number | undefined): void {
  if (extensions.some((extension) => extension.readUInt32BE(0) !== vendor)) {
    throw new Refusal(Status.unsupportedParameter, 'this extension is not enabled');
  }
}

export function required(parent: Buffer, type: number, fieldBytes = 0): Buffer {
  const value = find(parent, type, fieldBytes);
  if (!value) throw new Refusal(Status.missingParameter, `parameter ${type} is missing`);
  return value;
}
