import { z } from 'zod';
import { variantsOfEntry } from '../config/entries.js';
import { configSchema } from './config.js';

/** The schema that editors use, published as config.schema.json. */
export function configJsonSchema(): object {
  return { $schema: 'http://json-schema.org/draft-07/schema#', title: 'rfid-gateway', ...convert(configSchema('.')) };
}

function convert(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema: _dialect, ...converted } = z.toJSONSchema(schema, {
    io: 'input',
    target: 'draft-7',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      const variants = variantsOfEntry.get(zodSchema)?.();
      if (variants) jsonSchema.anyOf = variants.map(convert);
    },
  });
  return converted;
}
