export function schemeOf(address: string): string | undefined {
  return /^([a-z][a-z0-9+.-]*):\/\//i.exec(address.trim())?.[1]?.toLowerCase();
}

export function parseUrl(address: string): URL | undefined {
  return URL.canParse(address) ? new URL(address) : undefined;
}

/** Scheme, host and port alone: the rest of a URL may be secret. */
export function originOf(address = ''): string | undefined {
  const url = parseUrl(address);
  return url && `${url.protocol}//${url.host}`;
}

/** Undoes percent-encoding. People paste passwords with a bare `%`, so that stays as it is. */
export function decodeUrlPart(part: string): string {
  return part.replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

/** The host as a socket wants it: an IPv6 address has no brackets. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}

export function basicCredentials(user: string, password: string): string {
  return Buffer.from(`${user}:${password}`).toString('base64');
}

/** The Basic credentials in a URL's user part, if it has one. */
export function credentialsIn(url: URL): string | undefined {
  if (url.username === '' && url.password === '') return undefined;
  return basicCredentials(decodeUrlPart(url.username), decodeUrlPart(url.password));
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1)$/i.test(host);
}
