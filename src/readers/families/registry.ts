import { chafon } from './chafon/family.js';
import { chainway } from './chainway/family.js';
import { impinj } from './impinj/family.js';
import { keyboard } from './keyboard/family.js';
import { line } from './line/family.js';
import { llrp } from './llrp/family.js';
import { m100 } from './m100/family.js';
import { mqtt } from './mqtt/family.js';
import { pcsc } from './pcsc/family.js';
import { pn532 } from './pn532/family.js';
import { rdm6300 } from './rdm6300/family.js';
import { rodinbell } from './rodinbell/family.js';
import { tmr } from './tmr/family.js';
import { webhook } from './webhook/family.js';

export const READER_FAMILIES = [
  llrp,
  tmr,
  m100,
  rodinbell,
  chainway,
  chafon,
  rdm6300,
  line,
  keyboard,
  pn532,
  pcsc,
  impinj,
  webhook,
  mqtt,
] as const;

/** Whether only a read shows that a reader with this driver is there. */
export function isPassive(driver: string): boolean {
  return READER_FAMILIES.some((family) => family.name === driver && family.isPassive === true);
}
