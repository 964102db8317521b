// What can be asked of a reader that reaches into tags, and what comes back. All of it crosses processes as JSON.

/** How long a job may wait for those before it, and then how long it may go on. */
export const TURN_MS = 10_000;
export const JOB_MS = 20_000;
/** By then a driver has answered, with time for its last operation and for starting to read again. */
export const JOB_ANSWER_MS = TURN_MS + JOB_MS + 15_000;

/** Hex is upper case. With neither `target` nor `tid`, there has to be exactly one tag in the field. */
export interface WriteRequest {
  epc?: string;
  /** The EPC that the tag has now. */
  target?: string;
  tid?: string;
  /** Goes to the start of user memory. */
  user?: string;
  /** The tag's access password. A tag that has none is given this one. */
  password?: string;
  lock?: boolean;
  /** Opens the locks, and takes the password off. */
  unlock?: boolean;
}

/** What was read back from the tag. */
export interface Written {
  epc: string;
  previousEpc: string;
  tid: string;
  /** Absent unless the request was to lock or unlock. */
  locked?: boolean;
}

export interface InspectRequest {
  /** Also reads user memory, which takes longer. */
  memory?: boolean;
}

export interface InspectedTag {
  epc: string;
  /** Absent if the tag is too far away to give it. */
  tid?: string;
  /** Whether the TID names this one tag, and not just its kind of chip. */
  hasSerial: boolean;
  maker?: string;
  chip?: string;
  /** The most that its kind of chip holds. */
  epcBits?: number;
  userBits?: number;
  pc?: string;
  user?: string;
  antenna?: number;
  rssi?: number;
}

export const ACCESS_FAULTS = [
  'noTag',
  'severalTags',
  'tooFar',
  'tooLong',
  'locked',
  'wrongPassword',
  'permanent',
  'notVerified',
  'busy',
  'notAllowed',
  'reader',
] as const;
export type AccessFault = (typeof ACCESS_FAULTS)[number];

export interface AccessFailure {
  code: AccessFault;
  /** Says what to do. */
  message: string;
  /** False only if it is certain that no tag was changed. */
  mayHaveChanged: boolean;
  /** For `severalTags`. */
  tags?: Array<Pick<InspectedTag, 'epc' | 'tid'>>;
  /** Set if the new EPC was read back, and a later step failed. */
  written?: Written;
}

export type Outcome<Result> = { result: Result } | { failure: AccessFailure };

export class AccessError extends Error {
  readonly failure: AccessFailure;

  constructor(
    readonly code: AccessFault,
    message: string,
    details: Partial<Omit<AccessFailure, 'code' | 'message'>> = {},
  ) {
    super(message);
    this.failure = { mayHaveChanged: false, ...details, code, message };
  }
}

export function resultOf<Result>(outcome: Outcome<Result>): Result {
  if ('result' in outcome) return outcome.result;
  throw new AccessError(outcome.failure.code, outcome.failure.message, outcome.failure);
}
