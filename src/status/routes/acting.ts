import { z } from 'zod';
import { messageOf } from '../../common/errors.js';
import { ConfigError } from '../../config/faults.js';
import { CommandError } from '../../readers/commands.js';
import { HttpError, type Route, route } from './route.js';

/** Strict, since a key that was ignored, such as a duration, would make an action do something else than was meant. */
const target = z.strictObject({ id: z.string() });
const names = z.array(z.string());

export const ACTING_ROUTES = [
  pausing(
    'pause',
    'Stops a reader until it is resumed, its entry changes or the gateway restarts. Its tags do not depart meanwhile.',
  ),
  pausing('resume', 'Starts a paused reader again.'),
  route({
    method: 'POST',
    path: '/api/readers/:id/gpo',
    summary: 'Sets an output of an LLRP reader.',
    input: target.extend({ port: z.int().min(1).max(65_535), high: z.boolean() }),
    handle: ({ id, port, high }, { subject }) =>
      act(() => subject.listener.fleet.command(id, { name: 'gpo', port, high })),
  }),
  route({
    method: 'POST',
    path: '/api/outputs/:id/retry',
    summary: "Sends an output's dead letters again.",
    input: target,
    output: z.object({ retrying: z.int() }),
    handle({ id }, { subject: { uploader } }) {
      if (!uploader.running?.dispatch.status().some((output) => output.id === id))
        throw new HttpError(404, `there is no output "${id}"`);
      return { retrying: uploader.running.spool.deadLetters.markForRetry(id) };
    },
  }),
  route({
    method: 'POST',
    path: '/api/reload',
    summary: 'Loads the config file again. A wrong one gives 400 with its faults, and changes nothing.',
    output: z.object({ readers: names, stages: names, outputs: names }).describe('What was touched.'),
    handle: (_input, { subject }) => act(subject.reload),
  }),
];

function pausing(name: 'pause' | 'resume', summary: string): Route {
  return route({
    method: 'POST',
    path: `/api/readers/:id/${name}`,
    summary,
    input: target,
    handle: ({ id }, { subject }) => act(() => subject.listener.fleet.command(id, { name })),
  });
}

async function act(action: () => unknown): Promise<unknown> {
  try {
    return (await action()) ?? {};
  } catch (error) {
    throw new HttpError(statusOf(error), messageOf(error));
  }
}

function statusOf(error: unknown): number {
  if (error instanceof ConfigError) return 400;
  return error instanceof CommandError && error.code === 'unknownReader' ? 404 : 409;
}
