import { z } from 'zod';
import { hostOf, isLoopback, parseUrl } from '../../../common/urls.js';
import { hostUrl, refuse, section, size } from '../../../config/fields.js';
import { tlsSection } from '../../../config/tls.js';
import { deviceKeys, type ReaderFamily } from '../../family.js';
import { trustClock } from '../../options.js';

const EXAMPLE = 'webhook://0.0.0.0:9000/door';

function options(baseDir: string) {
  return section({
    ...deviceKeys,
    path: hostUrl(['webhook'], EXAMPLE),
    token: z.string().min(1).optional().describe('Required as a Bearer token, as ?token=, or as the Basic password.'),
    username: z.string().optional().describe('For Basic auth. Default: the one in the path.'),
    password: z.string().min(1).optional().describe('For Basic auth. Default: the one in the path.'),
    allowAnonymous: z.boolean().default(false).describe('Take reads from anyone who can reach the port.'),
    tls: tlsSection(baseDir)
      .optional()
      .describe('"cert" and "key" turn HTTPS on. With "ca", readers need a certificate.'),
    maxBodySize: size('1KB', '8MB').prefault('4MB').describe('The largest POST.'),
    trustClock,
  }).superRefine((config, context) => {
    const url = parseUrl(config.path);
    if (!url) return;
    if (!Number(url.port)) refuse(context, `name the port to listen on, as in "${EXAMPLE}"`, ['path']);
    if (config.tls && !config.tls.cert) refuse(context, 'a server needs "cert" and "key"', ['tls']);
    const hasPassword = Boolean(config.password ?? url.password);
    if ((config.username ?? url.username) && !hasPassword)
      refuse(context, 'a user name needs a "password"', ['password']);
    const isGuarded = config.token || hasPassword || config.tls?.ca || isLoopback(hostOf(url));
    if (isGuarded || config.allowAnonymous) return;
    const ways = 'Set "token", or "username" and "password", or else "allowAnonymous": true';
    refuse(context, `anyone on the network could send reads here. ${ways}.`);
  });
}

export type WebhookConfig = z.output<ReturnType<typeof options>>;

export const webhook: ReaderFamily<ReturnType<typeof options>> = {
  name: 'webhook',
  sendsAgain: true,
  schemes: ['webhook'],
  // One process holds a port, and tells its readers apart by their paths.
  processOf: (path) => `webhook-${new URL(path).host}`,
  hasInputs: true,
  isPassive: true,
  silenceAdvice: 'Check that the reader is reading, and posts to this port and path with the right credentials',
  options,
  simulate: async (settings) => (await import('./simulator.js')).simulate(settings),
};
