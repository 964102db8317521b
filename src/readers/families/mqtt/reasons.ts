const CREDENTIALS = 'wrong credentials: check "username", "password" and the certificate';
const CLIENT_ID = 'it does not take the client id: set "clientId"';
const UNAVAILABLE = 'it is unavailable';

export const FIRST_FAILURE_CODE = 0x80;
export const SAME_ID = 'another client has the same id: give each gateway its own "id", or each device a "clientId"';

/** The return codes of 3.1.1 are below 0x80, and the reason codes of version 5 from there on. */
const REASONS = new Map([
  [0x02, CLIENT_ID],
  [0x03, UNAVAILABLE],
  [0x04, CREDENTIALS],
  [0x05, CREDENTIALS],
  [0x80, "it gives no reason: check the broker's rules and its log"],
  [0x85, CLIENT_ID],
  [0x86, CREDENTIALS],
  [0x87, 'not authorised: check "username" and "password", and the broker\'s rules for this user and topic'],
  [0x88, UNAVAILABLE],
  [0x8b, 'it is shutting down'],
  [0x8e, SAME_ID],
  [0x8f, 'the topic is not valid there'],
  [0x97, 'a quota is used up'],
  [0xa2, 'it takes no wildcards: name one topic'],
]);

export function describeReason(code: number): string {
  return `(code 0x${code.toString(16).padStart(2, '0')}): ${REASONS.get(code) ?? "see the broker's log"}`;
}

export function isWrongVersion(code: number): boolean {
  return code === 0x01 || code === 0x84;
}
