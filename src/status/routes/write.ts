import { z } from 'zod';
import { UsageError } from '../../common/errors.js';
import { TagJobs } from '../../listener/tag-jobs.js';
import { AccessError } from '../../readers/access/jobs.js';
import type { Subject } from '../subject.js';
import { inspectionModel, writtenModel } from '../write-models.js';
import { HttpError, route } from './route.js';

const hex = (meaning: string): z.ZodOptional<z.ZodString> => z.string().optional().describe(meaning);

/** Their inputs are strict, since a misspelt "target" would have the write go to whichever tag is there. */
export const WRITE_ROUTES = [
  route({
    method: 'POST',
    path: '/api/readers/:id/inspect',
    summary: "Lists the tags in a reader's field, each with its TID and chip. Reading stops meanwhile.",
    input: z.strictObject({ id: z.string(), memory: z.boolean().optional().describe('Also reads user memory.') }),
    output: inspectionModel,
    handle: async ({ id, ...request }, { subject }) => ({
      tags: await withReader(subject, id, (jobs) => jobs.inspect(request)),
    }),
  }),
  route({
    method: 'POST',
    path: '/api/readers/:id/write',
    summary: 'Writes one tag, and answers once it has been read back. Only for a device with "allowWrite": true.',
    input: z.strictObject({
      id: z.string(),
      epc: hex('The new EPC, in hex.'),
      target: hex('The EPC that the tag has now. With neither this nor "tid", it has to be the only tag.'),
      tid: hex("The tag's whole TID."),
      user: hex('Hex for the start of user memory.'),
      password: hex("The tag's access password: 8 hex digits. A tag that has none is given this one."),
      lock: z.boolean().optional().describe('From then on, a write takes the password.'),
      unlock: z.boolean().optional().describe('Opens the locks, and takes the password off.'),
    }),
    output: writtenModel,
    handle: ({ id, ...request }, { subject }) => withReader(subject, id, (jobs) => jobs.write(request)),
  }),
];

async function withReader<Result>(
  { listener: { fleet } }: Subject,
  id: string,
  job: (jobs: TagJobs) => Promise<Result>,
): Promise<Result> {
  if (!fleet.ids.includes(id)) throw new HttpError(404, `there is no reader "${id}"`);
  try {
    return await job(new TagJobs(fleet, id));
  } catch (error) {
    if (error instanceof UsageError) throw new HttpError(400, error.message);
    if (!(error instanceof AccessError)) throw error;
    const { message, ...details } = error.failure;
    throw new HttpError(error.code === 'notAllowed' ? 403 : 409, message, details);
  }
}
