import { z } from 'zod';
import { refuse } from '../../config/fields.js';
import { describeInvisible } from '../../config/invisible.js';
import { explainExpressionFault } from './protocol.js';

const LONGEST_EXPRESSION = 20_000;
const QUOTED = /"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|`[^`]*`/g;

/** The text of a JSONata expression. The library is loaded only once a config has one. */
export const expression: z.ZodType<string, string> = z
  .string({ error: 'expected a JSONata expression as text in quotes, such as "{\'tag\': epc}"' })
  .trim()
  .min(1, { abort: true })
  .max(LONGEST_EXPRESSION, { abort: true })
  .superRefine((source, context) => {
    // JSONata takes such a character for part of a name, which then matches nothing.
    const invisible = describeInvisible(source.replace(QUOTED, ''));
    if (invisible) refuse(context, invisible);
    const jsonata = require('jsonata') as typeof import('jsonata');
    try {
      jsonata(source);
    } catch (error) {
      refuse(context, `this is not valid JSONata: ${explainExpressionFault(error)}`);
    }
  });
