import type { BitReader } from './bit-reader.js';
import type { BitWriter } from './bit-writer.js';
import type { Gs1 } from './gs1.js';
import type { KeyType } from './keys.js';

/** What is to be encoded, whichever way it was given. */
export interface Identity {
  /** A GS1 key with its check digit. In a scheme without one, the URI's fields before the serial, joined by dots. */
  key: string;
  /** Empty for none. */
  serial: string;
  filter?: number;
  prefixLength?: number;
  date?: { ai: string; yymmdd: string };
  /** A Digital Link up to its key, without `https://`. */
  host?: string;
}

export interface Scheme {
  name: string;
  /** The EPC's first eight bits. */
  header: number;
  keyType?: KeyType;
  isDated?: boolean;
  /** Reads what follows the header. The result counts only if `bits.isValid` afterwards. */
  decode(bits: BitReader): Gs1;
  /** Writes what follows the header, or throws a `UsageError` that says what does not fit. */
  encode(bits: BitWriter, identity: Identity): void;
}

export interface ClassicScheme extends Scheme {
  hasFilter: boolean;
  /** Takes what the tag URI and the pure identity URI have in common. */
  parseUriBody(body: string): Identity;
}
