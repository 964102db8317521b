import { KEYLESS_SCHEMES } from './classic/keyless.js';
import { PARTITIONED_SCHEMES } from './classic/partitioned.js';
import { PLUS_SCHEMES } from './plus/schemes.js';
import type { ClassicScheme, Scheme } from './scheme.js';

/** A Gen2 tag holds an EPC of at most 496 bits. */
export const MAX_HEX_DIGITS = 124;

/** Of the schemes for one key, the smallest comes first. */
export const CLASSIC_SCHEMES: ClassicScheme[] = [...PARTITIONED_SCHEMES, ...KEYLESS_SCHEMES];
export const SCHEMES: Scheme[] = [...CLASSIC_SCHEMES, ...PLUS_SCHEMES];
