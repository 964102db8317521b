import type { z } from 'zod';
import type { ConfigFault } from './faults.js';
import { KEY_SEPARATOR } from './fields.js';
import { suggest } from './suggest.js';

const TYPE_NAMES: Record<string, string> = {
  string: 'text in quotes',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list in [ ]',
  tuple: 'a list in [ ]',
  object: 'an object in { }',
  record: 'an object in { }',
};

const UNITS: Record<string, string> = { string: ' characters', array: ' entries' };

/** Zod's issues in the words of someone who writes a config file. Values stay out: they may be secret. */
export function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return describeWrongType(issue.expected, issue.input);
    case 'invalid_value':
      return describeWrongChoice(issue.values, issue.input);
    case 'too_small':
      if (issue.origin in UNITS && issue.minimum === 1) return 'must not be empty';
      return `must be at least ${issue.minimum}${UNITS[issue.origin] ?? ''}`;
    case 'too_big':
      return `must be at most ${issue.maximum}${UNITS[issue.origin] ?? ''}`;
    case 'invalid_key':
      return issue.issues[0]?.message;
    default:
      return undefined;
  }
}

/** Zod has one issue for all the unknown keys of an object. */
export function faultsOf(issue: z.core.$ZodIssue): ConfigFault[] {
  if (issue.code === 'invalid_union') return faultsInside(issue);
  if (issue.code !== 'unrecognized_keys') return [{ path: issue.path, message: issue.message }];
  const messages = issue.message.split(KEY_SEPARATOR);
  return issue.keys.map((key, index) => ({ path: [...issue.path, key], message: messages[index] ?? issue.message }));
}

/** Where a key takes several forms and the value has the outline of just one, the fault is further in. */
function faultsInside({ path, message, errors }: z.core.$ZodIssueInvalidUnion): ConfigFault[] {
  const [form, ...others] = errors.filter((issues) => issues.every((issue) => issue.path.length > 0));
  if (!form || others.length > 0) return [{ path, message }];
  return form.flatMap(faultsOf).map((fault) => ({ ...fault, path: [...path, ...fault.path] }));
}

function describeWrongType(expected: string, input: unknown): string {
  const wanted = TYPE_NAMES[expected] ?? expected;
  if (input === undefined) return `this key is missing: it takes ${wanted}`;
  const isQuoted = typeof input === 'string' && ['number', 'boolean'].includes(expected);
  if (isQuoted && /^(-?[\d.]+|true|false)$/.test(input)) return `expected ${wanted}: leave out the quotes`;
  return `expected ${wanted}, but found ${describeValue(input)}`;
}

function describeWrongChoice(choices: readonly unknown[], input: unknown): string {
  const words = choices.filter((choice) => typeof choice === 'string');
  if (words.length < choices.length) return `must be one of ${choices.join(', ')}`;
  return `unknown value. ${suggest(String(input), words)}`;
}

function describeValue(value: unknown): string {
  if (value === null) return 'nothing';
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'string') return 'text';
  return TYPE_NAMES[typeof value] ?? typeof value;
}
