import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { z } from 'zod';
import { messageOf } from '../common/errors.js';
import { fileText, refuse, section } from './fields.js';

/** The PEM texts, as Node's TLS options want them. */
export interface TlsFiles {
  ca?: string;
  cert?: string;
  key?: string;
  passphrase?: string;
}

/** The same for a connection to a server. */
export interface ClientTls extends TlsFiles {
  servername?: string;
  ALPNProtocols?: string[];
}

export function tlsShape(baseDir: string): { [Key in keyof TlsFiles]-?: z.ZodOptional<z.ZodType<string, string>> } {
  const certificate = fileText(baseDir).refine(isCertificate, 'this file holds no certificate in PEM format');
  return {
    ca: certificate.optional().describe("PEM file of the CA that signed the other side's certificate."),
    cert: certificate.optional().describe("PEM file of the gateway's own certificate."),
    key: fileText(baseDir).optional().describe('PEM file of the key for "cert".'),
    passphrase: z.string().optional().describe('For an encrypted "key".'),
  };
}

export function tlsSection(baseDir: string): z.ZodType<TlsFiles, TlsFiles> {
  return section(tlsShape(baseDir)).superRefine(checkKeyPair);
}

const SERVER_NAME_ADVICE = 'expected a host name such as "api.example.com", with no scheme or port, and no IP address';
const serverName = z
  .string()
  .trim()
  .refine((name) => /^[\w-]+(\.[\w-]+)*$/.test(name) && name.length < 256 && !isIP(name), SERVER_NAME_ADVICE);
const protocolName = z.string().regex(/^[!-~]{1,255}$/, 'expected the name of a protocol, such as "x-amzn-mqtt-ca"');
const protocolNames = z
  .union([z.string(), z.array(z.unknown())], { error: 'expected the name of a protocol, or a list of them' })
  .transform((names) => [names].flat())
  .pipe(z.array(protocolName).min(1).max(16));

export function clientTlsSection(baseDir: string) {
  const shape = {
    ...tlsShape(baseDir),
    serverName: serverName.optional().describe("The name to ask for, and to check the server's certificate against."),
    alpn: protocolNames.optional().describe('The protocols to offer in the handshake.'),
  };
  // Keys that are not set stay absent, as `undefined` would override a library's own choice.
  return section(shape)
    .superRefine(checkKeyPair)
    .transform(
      ({ serverName, alpn, ...files }): ClientTls => ({
        ...files,
        ...(serverName && { servername: serverName }),
        ...(alpn && { ALPNProtocols: alpn }),
      }),
    );
}

export function checkKeyPair({ cert, key, passphrase }: TlsFiles, context: z.RefinementCtx): void {
  if (cert === undefined && key === undefined) return;
  if (cert === undefined || key === undefined) {
    refuse(context, '"cert" and "key" go together: set both');
    return;
  }
  try {
    const { createSecureContext } = require('node:tls') as typeof import('node:tls');
    createSecureContext({ cert, key, passphrase });
  } catch (error) {
    refuse(context, `this key does not fit "cert", or needs a "passphrase" (${messageOf(error)})`, ['key']);
  }
}

function isCertificate(pem: string): boolean {
  try {
    return new X509Certificate(pem).raw.length > 0;
  } catch {
    return false;
  }
}
