// Real web servers, with their default settings but for where they listen and write.
import { createServer } from 'node:http';
import express from 'express';
import { onTestFinished, vi } from 'vitest';
import { folder, freePort, HOST, serve } from './basics.js';
import { needProgram } from './needs.js';
import { start } from './processes.js';
import { untilListening } from './servers.js';

/** Express with `express.json()`, and the error handler of its guide, which answers 500 to any fault. */
export async function startExpress(handle) {
  const app = express();
  app.post('/events', express.json(), (request, response) => {
    handle(request.body);
    response.send('OK');
  });
  app.use((_error, _request, response, _next) => response.status(500).send('Something broke!'));
  return `http://${HOST}:${await serve(createServer(app))}/events`;
}

/** Resolves to its port. `server` goes in its one server block, and `http` before that. */
export async function startNginx(context, { listen = '', server, http = '' }) {
  const program = needProgram(context, 'nginx');
  const port = await freePort();
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const cwd = folder({
    'nginx.conf': `daemon off; master_process off; pid nginx.pid; events {}
      http { access_log off; ${paths.join(' ')} ${http} server { listen ${HOST}:${port} ${listen}; ${server} } }`,
  });
  const nginx = start(program, ['-p', cwd, '-c', 'nginx.conf', '-e', 'stderr']);
  onTestFinished(() => nginx.stop().then(() => {}));
  await untilListening(port);
  return port;
}

/** The `oidc-provider` package. `isValid` asks it about the token in a request's headers. */
export async function startOAuthServer({ seconds = 600, clientSecret = 'oauth s3cret+/:%' } = {}) {
  const { default: Provider } = await import('oidc-provider');
  const server = createServer();
  const origin = `http://${HOST}:${await serve(server)}`;
  const grant = { grant_types: ['client_credentials'], redirect_uris: [], response_types: [] };
  // It warns that its store and keys are for development.
  const warnings = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warnings.mockRestore());
  const provider = new Provider(origin, {
    clients: [{ client_id: 'dock:1', client_secret: clientSecret, scope: 'capture', ...grant }],
    features: { clientCredentials: { enabled: true }, devInteractions: { enabled: false } },
    scopes: ['capture'],
    cookies: { keys: ['test'] },
    ttl: { ClientCredentials: seconds },
  });
  const tokens = [];
  provider.on('client_credentials.saved', (token) => tokens.push(token));
  server.on('request', provider.callback());
  return {
    server,
    tokens,
    oauth2: { tokenUrl: `${origin}/token`, clientId: 'dock:1', clientSecret, scope: 'capture' },
    async isValid({ authorization = '' }) {
      return (await provider.ClientCredentials.find(authorization.replace(/^Bearer /, '')))?.scope === 'capture';
    },
  };
}
