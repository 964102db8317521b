import { connect } from 'node:net';
import { LLRPMessage } from 'llrpjs';
import { expect, test } from 'vitest';
import { decodeFrame, LLRP_FRAMES } from '../../../../src/readers/families/llrp/codec/frames.js';
import { Population } from '../../../../src/readers/simulation/population.js';
import { HOST, range, until } from '../../../support/basics.js';
import { frame } from '../../../support/chunks.js';
import { decodedByLlrpjs, sighting, startReader } from '../../../support/llrp.js';

/** A client whose every byte is made and read by llrpjs. */
function openClient(reader) {
  const chunks = [];
  const socket = connect(Number(new URL(reader.device.path).port), HOST).on('data', (chunk) => chunks.push(chunk));
  const messages = () => frame(LLRP_FRAMES, chunks).frames.map((bytes) => decodedByLlrpjs(decodeFrame(bytes)));
  const received = (name) => messages().flatMap(({ type, data }) => (type === name ? [data] : []));
  let lastId = 0;
  async function ask(type, data) {
    const id = ++lastId;
    socket.write(new LLRPMessage({ id, type, data }).encode().getBuffer());
    return (await until(() => messages().find((answer) => answer.id === id))).data;
  }
  return { socket, received, ask };
}

const ROSPEC = {
  ROSpecID: 5,
  Priority: 0,
  CurrentState: 'Disabled',
  ROBoundarySpec: {
    ROSpecStartTrigger: { ROSpecStartTriggerType: 'Null' },
    ROSpecStopTrigger: { ROSpecStopTriggerType: 'Null', DurationTriggerValue: 0 },
  },
  AISpec: {
    AntennaIDs: [0],
    AISpecStopTrigger: { AISpecStopTriggerType: 'Null', DurationTrigger: 0 },
    InventoryParameterSpec: { InventoryParameterSpecID: 1, ProtocolID: 'EPCGlobalClass1Gen2' },
  },
};

test('an independent client gets no reports until its ROSpec runs, and none on time without a report spec', async () => {
  const reader = await startReader({ model: 'impinj' });
  const { ask, received } = openClient(reader);
  const epcs = () => received('RO_ACCESS_REPORT').map(({ TagReportData }) => TagReportData.EPC_96.EPC);
  const statusOf = async (name, data) => (await ask(name, data)).LLRPStatus.StatusCode;

  const { RegulatoryCapabilities } = await ask('GET_READER_CAPABILITIES', { RequestedData: 'All' });
  expect(RegulatoryCapabilities.UHFBandCapabilities.TransmitPowerLevelTableEntry).toHaveLength(91);
  expect(await statusOf('ENABLE_ROSPEC', { ROSpecID: 5 })).toBe('M_FieldError');
  expect(await statusOf('ADD_ROSPEC', { ROSpec: ROSPEC })).toBe('M_Success');
  expect(await statusOf('ADD_ROSPEC', { ROSpec: ROSPEC })).toBe('M_ParameterError');
  expect(await statusOf('ENABLE_ROSPEC', { ROSpecID: 5 })).toBe('M_Success');
  reader.see([sighting(1)]);
  expect(await statusOf('START_ROSPEC', { ROSpecID: 5 })).toBe('M_Success');
  reader.see([sighting(2)]);
  expect((await ask('GET_ROSPECS', {})).ROSpec.CurrentState).toBe('Active');
  expect(epcs()).toEqual([]);
  await ask('STOP_ROSPEC', { ROSpecID: 5 });
  expect(epcs()).toEqual([sighting(2).epc]);
});

test('a second client is turned away, and the first is told', async () => {
  const reader = await startReader();
  const open = () => {
    const { socket, received } = openClient(reader);
    const events = () => received('READER_EVENT_NOTIFICATION').map((data) => data.ReaderEventNotificationData);
    return { socket, statuses: () => events().map(({ ConnectionAttemptEvent }) => ConnectionAttemptEvent.Status) };
  };
  const first = open();
  await until(() => first.statuses().length);
  const second = open();
  await until(() => second.socket.closed && first.statuses().length === 2);
  expect(first.statuses()).toEqual(['Success', 'Another_Connection_Attempted']);
  expect(second.statuses()).toEqual(['Failed_A_Client_Initiated_Connection_Already_Exists']);
});

test('tags walk past the antennas and make way for new ones', () => {
  const population = new Population(3, 1);
  const tags = new Map();
  for (const { epc, antenna } of range(3000).map((step) => population.sight(step * 40))) {
    tags.set(epc, (tags.get(epc) ?? new Set()).add(antenna));
  }
  expect([...tags.values()].filter((antennas) => antennas.size === 4).length).toBeGreaterThan(9);
});

test('a tag that was written stays among them', () => {
  const population = new Population(1, 1);
  population.tags[0].write(1, 2, 'ABCD');
  expect(population.sight(3_600_000).epc).toMatch(/^ABCD/);
});
