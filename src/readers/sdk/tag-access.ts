import { JobQueue } from '../access/job-queue.js';
import type { TagAccess } from '../access/tag-access.js';
import type { Reader } from './types.js';

/** Takes `inspect` and `write` for the rest of this connection. Their code is loaded when the first one comes. */
export function offerTagAccess(reader: Pick<Reader, 'onCommand' | 'beforeStop' | 'signal'>, access: TagAccess): void {
  const queue = new JobQueue(access, reader.signal);
  reader.beforeStop(() => queue.close());
  reader.onCommand('inspect', ({ request }, cancelled) =>
    queue.run(async (radio) => (await import('../access/inspect.js')).inspectField(radio, request), cancelled),
  );
  reader.onCommand('write', ({ request }, cancelled) =>
    queue.run(async (radio) => (await import('../access/write.js')).writeTag(radio, request), cancelled),
  );
}
