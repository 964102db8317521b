import type { IncomingMessage } from 'node:http';
import { isSameSecret } from '../../../common/same-secret.js';
import { decodeUrlPart } from '../../../common/urls.js';
import type { WebhookConfig } from './family.js';

/** Whether a request has one of the device's credentials. Not every reader can send a Bearer token. */
export function isAllowed(request: IncomingMessage, config: WebhookConfig): boolean {
  const url = new URL(config.path);
  const { token, username = decodeUrlPart(url.username), password = decodeUrlPart(url.password) } = config;
  // Readers send no Origin. A web page that is open on this computer does, and must not be able to post reads.
  if (!token && !password) return request.headers.origin === undefined;

  const [, scheme = '', value = ''] = /^(\w+) +(.*)$/.exec(request.headers.authorization ?? '') ?? [];
  const pair = scheme.toLowerCase() === 'basic' ? Buffer.from(value, 'base64').toString() : '';
  if (password && isSameSecret(pair, `${username}:${password}`)) return true;
  const offers = [
    scheme.toLowerCase() === 'bearer' ? value : '',
    pair.slice(pair.indexOf(':') + 1),
    decodeUrlPart(/[?&]token=([^&]*)/.exec(request.url ?? '')?.[1] ?? ''),
  ];
  return token !== undefined && offers.some((offer) => isSameSecret(offer, token));
}
