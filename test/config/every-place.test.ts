// The places come from the schema, so a key that is added is tested too.
import { expect, test } from 'vitest';
import { ConfigError, formatPath } from '../../src/config/faults.js';
import { parseConfig } from '../../src/config/parse.js';
import { configSchema } from '../../src/gateway/config.js';
import { configJsonSchema } from '../../src/gateway/json-schema.js';
import { READER_FAMILIES } from '../../src/readers/families/registry.js';
import { folder } from '../support/basics.js';

const VALUES = { string: 'text', number: 1.5, boolean: true, array: [[]], object: { a: {} } };

const variantsOf = (schema) => (schema.anyOf ?? schema.oneOf)?.flatMap(variantsOf) ?? [schema];

function takes(schema, type) {
  return variantsOf(schema).some((variant) => variant.type === undefined || [variant.type].flat().includes(type));
}

/** The keys that choose this variant of a device or an output. */
function choosingKeys({ properties = {}, required = [] }, path, index) {
  if (path.at(-2) === 'devices' && index < READER_FAMILIES.length)
    return { path: properties.path.examples?.[0] ?? `${READER_FAMILIES[index].schemes[0]}:///dev/ttyUSB0` };
  const known = { module: './own.js', command: ['true'] };
  const sampleOf = (key) => known[key] ?? properties[key].const ?? properties[key].examples?.[0];
  return Object.fromEntries(required.map((key) => [key, sampleOf(key)]));
}

/** `configWith` makes a whole config with a value at that place. */
function* placesIn(schema, path = [], configWith = (value) => value) {
  yield { path, schema, configWith };
  for (const [index, variant] of variantsOf(schema).entries()) {
    const { properties = {}, items, additionalProperties: others } = variant;
    const base = choosingKeys(variant, path, index);
    const at = (key) => (value) => configWith({ ...base, [key]: value });
    if (items) yield* placesIn(items, [...path, 0], (value) => configWith([value]));
    for (const [key, inner] of Object.entries(properties)) yield* placesIn(inner, [...path, key], at(key));
    if (others === false) yield { path, keys: Object.keys(properties), at };
    else if (others?.type || others?.anyOf) yield* placesIn(others, [...path, '200'], at('200'));
  }
}

function faultFinder() {
  const schema = configSchema(folder({ 'own.js': 'module.exports = () => {}' }));
  return (config) => {
    try {
      parseConfig(schema, config);
      return [];
    } catch (error) {
      if (error instanceof ConfigError) return error.faults;
      throw new Error(`${JSON.stringify(config)} crashed the check`, { cause: error });
    }
  };
}

const PLACES = [...placesIn(configJsonSchema())];

test('an unknown key is a fault with a suggestion, in every object', () => {
  const faultsOf = faultFinder();
  const objects = PLACES.filter(({ keys }) => keys);
  expect(objects.length).toBeGreaterThan(50);
  for (const { path, keys, at } of objects) {
    const meant = keys.toSorted((a, b) => b.length - a.length)[0];
    const config = at(`${meant}x`)(1);
    expect.soft(faultsOf(config), JSON.stringify(config)).toContainEqual({
      path: [...path, `${meant}x`],
      message: `unknown key. Did you mean "${meant}"?`,
    });
  }
});

test('a value of the wrong type is a fault in plain words, at every place', () => {
  const faultsOf = faultFinder();
  const values = PLACES.filter(({ schema }) => schema);
  expect(values.length).toBeGreaterThan(300);
  const seen = new Set();
  for (const { path, schema, configWith } of values) {
    // Where a schema comes again, as the keys of every output do, one wrong type is enough.
    const isNew = seen.size < seen.add(JSON.stringify(schema)).size;
    const wrong = Object.entries(VALUES).filter(([type]) => !takes(schema, type));
    if (isNew) faultsOf(configWith(null));
    for (const [type, value] of isNew ? Object.entries(VALUES) : wrong.slice(-1)) {
      const faults = faultsOf(configWith(value));
      const messages = faults
        .filter((fault) => formatPath(fault.path) === formatPath(path))
        .map(({ message }) => message);
      const label = JSON.stringify(configWith(value));
      if (!takes(schema, type)) expect.soft(messages, label).toHaveLength(1);
      expect.soft(faults.map(({ message }) => message).join(), label).not.toMatch(/Invalid|undefined|\[object/);
    }
  }
});
