// What is kept out of a capture. A mask is as long as what it hides, so that lengths in the stream stay right.
import { decodeUrlPart, parseUrl } from '../../common/urls.js';
import type { JsonObject } from '../../common/values.js';
import { looksSecret } from '../../config/find-secrets.js';

/** Masking shorter text would garble the tags' ids. Where such a secret is sent, it is hidden by its place. */
const SHORTEST_SECRET = 4;
const PRIVATE_KEYS = ['username', 'clientId', 'tls'];
const SECRET_HEADER = /^((?:proxy-)?authorization: *|(?:set-)?cookie: *)([^\r\n]+)/gim;
const SECRET_NAME = String.raw`[\w-]{0,40}(?:password|passwd|pwd|passphrase|secret|token|key|authorization)`;
const SECRET_FIELD = new RegExp(String.raw`("${SECRET_NAME}"\s*:\s*")((?:[^"\\]|\\.){1,4096})`, 'gi');
const SECRET_FORM_FIELD = new RegExp(String.raw`((?:^|[?&])${SECRET_NAME}=)([^&\s"]{1,4096})`, 'gi');
const TAG_PASSWORD = /^(?!0{8})[0-9a-f]{8}$/i;

/** A device's entry as it may be shown to strangers. */
export function withoutCredentials(device: JsonObject): JsonObject {
  const open = Object.entries(device).filter(([key]) => !looksSecret(key) && !PRIVATE_KEYS.includes(key));
  const path = String(device.path)
    .replace(/(:\/\/)[^/]*@/, '$1')
    .replace(/\?.*/s, '');
  return { ...Object.fromEntries(open), path };
}

/** Gives a function that masks a device's own secrets, and whatever is secret by its place in HTTP, JSON or a form. */
export function maskFor(device: JsonObject): (bytes: Buffer) => Buffer {
  const secrets = secretsOf(device).flatMap(formsOf);
  secrets.sort((a, b) => b.length - a.length);
  const maskValue = (_all: string, name: string, value: string): string => name + '*'.repeat(value.length);
  return (bytes) => {
    let text = bytes.toString('latin1');
    for (const place of [SECRET_HEADER, SECRET_FIELD, SECRET_FORM_FIELD]) text = text.replace(place, maskValue);
    for (const secret of secrets) text = text.replaceAll(secret, '*'.repeat(secret.length));
    return Buffer.from(text, 'latin1');
  };
}

function secretsOf(device: JsonObject): string[] {
  const url = parseUrl(String(device.path));
  const named = Object.entries(device).flatMap(([key, value]) => (looksSecret(key) ? [value] : []));
  // A user name with no password is a token.
  const inPath = url ? [decodeUrlPart(url.password || url.username), ...url.searchParams.values()] : [];
  return [...named, ...inPath].filter(
    (value): value is string => typeof value === 'string' && value.length >= SHORTEST_SECRET,
  );
}

/** As they would stand in the bytes, with one character for each byte. */
function formsOf(secret: string): string[] {
  const plain = Buffer.from(secret);
  const written = [JSON.stringify(secret).slice(1, -1), encodeURIComponent(plain.toString())];
  const binary = TAG_PASSWORD.test(secret) ? [Buffer.from(secret, 'hex')] : [];
  return [plain, ...written.map((form) => Buffer.from(form)), ...binary].map((form) => form.toString('latin1'));
}
