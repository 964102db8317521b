import { UsageError } from '../../common/errors.js';
import { type EncodeOptions, encodeEpc } from '../../epc/encode.js';

export function encode(
  uris: string[],
  { gtin, serial, ...options }: EncodeOptions & { gtin?: string; serial?: string },
): void {
  if (uris.length === 0 && gtin !== undefined && serial !== undefined) {
    console.log(encodeEpc({ gtin, serial }, options));
  } else if (uris.length > 0 && gtin === undefined && serial === undefined) {
    // All or none, so that no line can be taken for another URI's.
    console.log(uris.map((uri) => encodeEpc(uri, options)).join('\n'));
  } else {
    throw new UsageError(
      'encode takes either a URI, such as urn:epc:tag:sgtin-96:1.4012345.067890.42, or --gtin with --serial.',
    );
  }
}
