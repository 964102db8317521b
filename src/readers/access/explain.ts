import { messageOf } from '../../common/errors.js';
import { AccessError } from './jobs.js';
import { TagFault } from './tag-access.js';

const CLOSER = 'move it closer, and keep it still';

/** Why a step did not work, and what to do. No `fault` means that the reader claimed success. */
export function explain(fault: TagFault | undefined, isLoggedIn = false): AccessError {
  switch (fault?.code) {
    case undefined:
      return new AccessError('notVerified', `the reader said that it wrote, but the tag does not show it: ${CLOSER}`);
    case 'noTag':
      return new AccessError('tooFar', `the tag stopped answering: ${CLOSER}`);
    case 'lowPower':
      return new AccessError('tooFar', `writing takes more power than reading, and the tag has too little: ${CLOSER}`);
    case 'overrun':
      return new AccessError('tooLong', 'this chip does not hold that much');
    case 'wrongPassword':
      return new AccessError('wrongPassword', 'this tag has another password');
    case 'locked': {
      const advice = isLoggedIn ? ' for ever: use another tag' : ': give its "password", unless it is locked for ever';
      return new AccessError('locked', `this memory is locked${advice}`);
    }
    case 'failed': {
      const advice = `${CLOSER}. If that does not help, this memory is locked`;
      return new AccessError('notVerified', `the tag did not take it (${fault.message}): ${advice}`);
    }
  }
}

export function asAccessError(error: unknown): AccessError {
  if (error instanceof AccessError) return error;
  return error instanceof TagFault ? explain(error) : new AccessError('reader', messageOf(error));
}
