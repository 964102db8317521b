import type { Selection } from '../../access/gen2-memory.js';
import { type Bank, TagFault } from '../../access/tag-access.js';
import type { SimulatedTag } from '../../simulation/tag.js';
import type { TagField } from '../../simulation/tag-field.js';
import { hexOf, u8 } from '../../wire/bytes.js';
import { AccessFault, SelectMode, TAG_ERRORS, TagFaultBase } from './access-codec.js';
import { Command, type Frame } from './codec.js';

type Answer = Pick<Frame, 'command' | 'data'>;

const DONE = '00';
const SELECTED: Answer = { command: Command.select, data: u8(0) };
/** A password, a bank, a word and a count. */
const PLACE_BYTES = 9;
const SELECT_BYTES = 7;
const LOCK_BYTES = 7;

/** A simulated module's stored selection, and the commands that go by it. */
export class SimulatedAccess {
  mode: number = SelectMode.never;
  /** Like a module that is set to another session than the selection is for. */
  ignoresSelection = false;
  private selection: Selection | undefined;

  constructor(private readonly field: TagField) {}

  /** Undefined for any other command, and for one that is malformed. */
  answer(command: number, data: Buffer): Answer | undefined {
    if (command === Command.select && data.length >= SELECT_BYTES) return this.select(data);
    if (command === Command.selectMode && data.length === 1) {
      this.mode = data.readUInt8(0);
      return SELECTED;
    }
    if (command === Command.lock && data.length === LOCK_BYTES) {
      return this.reach('lock', (tag) => void tag.lock(data.readUIntBE(4, 3), data.readUInt32BE(0)));
    }
    if (data.length < PLACE_BYTES) return undefined;
    const [password, bank] = [data.readUInt32BE(0), (data.readUInt8(4) & 0b11) as Bank];
    const [word, count] = [data.readUInt16BE(5), data.readUInt16BE(7)];
    if (command === Command.read) return this.reach('read', (tag) => tag.read(bank, word, count, password));
    if (command !== Command.write || data.length !== PLACE_BYTES + 2 * count) return undefined;
    return this.reach('write', (tag) => void tag.write(bank, word, hexOf(data, PLACE_BYTES), password));
  }

  private select(data: Buffer): Answer {
    const bank = (data.readUInt8(0) & 0b11) as Bank;
    this.selection = { bank, bit: data.readUInt32BE(1), bits: data.readUInt8(5), mask: data.subarray(SELECT_BYTES) };
    this.mode = SelectMode.allButPolling;
    return SELECTED;
  }

  private reach(name: keyof typeof TagFaultBase, operate: (tag: SimulatedTag) => string | undefined): Answer {
    const isSelecting = this.mode !== SelectMode.never && !this.ignoresSelection;
    const tag = this.field.singulate(isSelecting ? this.selection : undefined);
    const silence = { command: Command.error, data: u8(AccessFault[`${name}Silent`]) };
    if (!tag) return silence;
    const sent = tag.reply.subarray(0, -2);
    const who = Buffer.concat([u8(sent.length), sent]);
    try {
      return { command: Command[name], data: Buffer.concat([who, Buffer.from(operate(tag) ?? DONE, 'hex')]) };
    } catch (error) {
      if (!(error instanceof TagFault)) throw error;
      if (error.code === 'noTag') return silence;
      const code =
        error.code === 'wrongPassword' ? AccessFault.wrongPassword : TagFaultBase[name] | TAG_ERRORS[error.code];
      return { command: Command.error, data: Buffer.concat([u8(code), who]) };
    }
  }
}
