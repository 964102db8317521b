import { describe, expect, test } from 'vitest';
import { setPortPowers } from '../../../src/readers/families/tmr/codec/port-powers.js';
import { connectDriver } from '../../support/drivers.js';
import { startSimulator } from '../../support/serial.js';

const dataOf = (command) => command.toString('hex', 2, command.length - 2);

describe('ThingMagic', () => {
  test('each port gets its own power, which one value for all takes away again', async () => {
    const simulator = await startSimulator('tmr', { model: 'm6e' });
    const run = await connectDriver(simulator, { powerDbm: { 1: 27, 2: 40, 4: 0 } });
    expect(simulator.state.portPowers).toEqual({ 1: 2700, 2: 3150, 3: 0, 4: 1 });
    expect(run.notes).toContain('transmit power for antenna 2 is 31.5 dBm, the most that this module has');
    await run.stop();
    await connectDriver(simulator, { powerDbm: 20 });
    expect(simulator.state).toMatchObject({ power: 2000, portPowers: { 1: 0, 2: 0, 3: 0, 4: 0 } });
  });

  test('a module with one port takes the value of antenna 1, and a fault names the antenna', async () => {
    const simulator = await startSimulator('tmr');
    await expect(connectDriver(simulator, { powerDbm: { 2: 20 } })).rejects.toThrow(
      'lists 2, but this module has only 1',
    );
    await connectDriver(simulator, { powerDbm: { 1: 20 } });
    expect(simulator.state.power).toBe(2000);
    const large = await startSimulator('tmr', { model: 'm6e' });
    await expect(connectDriver(large, { powerDbm: { 2: -5 } })).rejects.toThrow('is -5 for antenna 2');
  });

  test("the command has the vendor library's two forms, and keeps write power and settling time", () => {
    const powers = new Map([[2, 2000]]);
    const table = ['0103e80bb80064', '0200000bb80064'].map((row) => Buffer.from(row, 'hex'));
    expect(dataOf(setPortPowers(powers, table))).toBe('91040103e80bb800640207d00bb80064');
    expect(dataOf(setPortPowers(powers, undefined))).toBe('9104010207d0');
  });
});

describe('Impinj', () => {
  const powersOf = ({ storedPresets, activePreset }) =>
    storedPresets.get(activePreset).antennaConfigs.map(({ transmitPowerCdbm }) => transmitPowerCdbm);

  test('a copy of the preset runs with the power, and is stored only when it differs', async () => {
    const simulator = await startSimulator('impinj');
    let writes = 0;
    simulator.server.on('request', ({ method }) => method === 'PUT' && writes++);
    await connectDriver(simulator, { powerDbm: { 1: 27.1, 3: 20 } });
    await connectDriver(simulator, { powerDbm: { 1: 27.1, 3: 20 } });
    expect([powersOf(simulator), writes]).toEqual([[2700, 3000, 2000, 3000], 1]);
    await connectDriver(simulator, { powerDbm: 15 });
    expect(powersOf(simulator)).toEqual([1500, 1500, 1500, 1500]);
    expect(simulator.storedPresets.get('rfid-gateway').antennaConfigs[0].inventorySession).toBe(2);
  });

  test.for([
    [{ powerDbm: { 1: 20, 3: 5 } }, /would not take "powerDbm" for antenna 3: it answered 400/],
    [{ powerDbm: { 5: 20 } }, /lists 5, but the preset reads only on 1, 2, 3, 4/],
    [{ powerDbm: 20, preset: 'dock' }, /has no preset "dock"/],
  ])('%j is explained', async ([options, reason]) => {
    const simulator = await startSimulator('impinj');
    await expect(connectDriver(simulator, options)).rejects.toThrow(reason);
    expect(simulator.isReading).toBe(false);
  });
});
