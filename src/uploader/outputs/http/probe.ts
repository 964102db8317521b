import { DeliveryError } from '../output.js';
import { verdictOn } from './answers.js';
import type { Client } from './client.js';
import { isPage, pageFault } from './pages.js';

/** These say only that OPTIONS is not among the endpoint's methods. */
const OTHER_METHODS = [405, 501];

/** Tries an endpoint that takes no empty request. Resolves to what it found. */
export async function probe(client: Client, headers: Record<string, string>, signal: AbortSignal): Promise<string> {
  const answer = await client.request({ method: 'OPTIONS', headers, signal });
  const fault = OTHER_METHODS.includes(answer.status) ? undefined : verdictOn(answer);
  if (fault) throw new DeliveryError(fault.verdict, `asked for its OPTIONS, ${fault.message}`);
  if (answer.status < 300 && isPage(answer)) throw pageFault(answer);
  return `${answer.peer} answered ${answer.status} to OPTIONS`;
}
