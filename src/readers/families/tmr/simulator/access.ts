// A simulated module's commands for one tag.
import { EPC_WORD, type Selection } from '../../../access/gen2-memory.js';
import { Bank, TagFault, type TagFaultCode } from '../../../access/tag-access.js';
import type { SimulatedTag } from '../../../simulation/tag.js';
import type { TagField } from '../../../simulation/tag-field.js';
import { hexOf, u16 } from '../../../wire/bytes.js';
import { END_OF_SELECTS, INVERTED, LONG_MASK, Select } from '../codec/access.js';
import { METADATA_FOLLOWS } from '../codec/commands.js';
import { Opcode } from '../codec/frames.js';
import { EXTENDED } from '../codec/stream.js';
import { Status } from '../codec/tables.js';
import { encodeMetadata } from './search.js';
import type { ModuleState, Outcome } from './state.js';

export const TAG_OPCODES: number[] = [Opcode.readTag, Opcode.writeTag, Opcode.lockTag];
const SELECT_BITS = 0x07;
const BANK_OF_SELECT: Record<number, Bank> = { [Select.tid]: Bank.tid, [Select.user]: Bank.user };
const STATUSES: Record<TagFaultCode, number> = {
  noTag: Status.noTags,
  overrun: Status.overrun,
  locked: Status.locked,
  lowPower: Status.lowPower,
  wrongPassword: Status.tagError,
  failed: Status.tagError,
};

/** Reads a command's fields in order, and throws if it is cut short. */
class Fields {
  private at = 0;

  constructor(private readonly data: Buffer) {}

  number(bytes: number): number {
    this.at += bytes;
    return this.data.readUIntBE(this.at - bytes, bytes);
  }

  bytes(count = this.data.length - this.at): Buffer {
    this.at += count;
    if (this.at > this.data.length) throw new RangeError('the command is cut short');
    return this.data.subarray(this.at - count, this.at);
  }
}

export function reachTag(opcode: number, data: Buffer, field: TagField, state: ModuleState): Outcome {
  const prefix = data.subarray(2, data[2] === EXTENDED ? 4 : 3);
  const fields = new Fields(data.subarray(2 + prefix.length));
  try {
    return carryOut(opcode, prefix, fields, field, state);
  } catch (error) {
    if (!(error instanceof TagFault)) throw error;
    // A real Nano has no other word for locked memory.
    const isVague = opcode === Opcode.writeTag && state.isNano && error.code !== 'noTag';
    return isVague ? Status.writeFailed : STATUSES[error.code];
  }
}

function carryOut(opcode: number, prefix: Buffer, fields: Fields, field: TagField, { isM7e }: ModuleState): Buffer {
  const option = prefix.readUInt8(prefix.length - 1);
  const takePassword = (): number => ((option & SELECT_BITS) === Select.none ? 0 : fields.number(4));
  const takeTag = (): SimulatedTag => {
    const selection = takeSelection(option, fields);
    if (prefix[0] === EXTENDED && (option & SELECT_BITS) !== Select.none) fields.bytes(END_OF_SELECTS.length);
    const tag = field.singulate(selection, (option & INVERTED) !== 0);
    if (!tag) throw new TagFault('noTag');
    return tag;
  };

  if (opcode === Opcode.lockTag) {
    const [password, mask, action] = [fields.number(4), fields.number(2), fields.number(2)];
    takeTag().lock((mask << 10) | action, password);
    return Buffer.alloc(0);
  }
  if (opcode === Opcode.writeTag) {
    const [word, bank, password] = [fields.number(4), fields.number(1) as Bank, takePassword()];
    takeTag().write(bank, word, hexOf(fields.bytes()), password);
    return Buffer.alloc(0);
  }
  const flags = option & METADATA_FOLLOWS ? [fields.number(2)] : [];
  const [bank, word, count, password] = [fields.number(1) as Bank, fields.number(4), fields.number(1), takePassword()];
  const words = Buffer.from(takeTag().read(bank, word, count, password), 'hex');
  return Buffer.concat([prefix, u16(...flags), encodeMetadata({ antenna: 1, rssi: -50 }, flags[0] ?? 0, isM7e), words]);
}

function takeSelection(option: number, fields: Fields): Selection | undefined {
  const kind = option & SELECT_BITS;
  if (kind === Select.none || kind === Select.passwordOnly) return undefined;
  const bit = kind === Select.wholeEpc ? 16 * EPC_WORD : fields.number(4);
  const bits = fields.number(option & LONG_MASK ? 2 : 1);
  return { bank: BANK_OF_SELECT[kind] ?? Bank.epc, bit, bits, mask: fields.bytes(Math.ceil(bits / 8)) };
}
