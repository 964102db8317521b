import { expect, test } from 'vitest';
import { copyReadFields } from '../../src/events/read-fields.js';

test.for([
  ['CAFE', true, { user: 'CAFE' }],
  ['alice', true, { data: { user: 'alice' } }],
  ['1234', false, { data: { user: '1234' } }],
])('"user": %j from a source that knows of user memory: %j', ([user, knowsUserMemory, expected]) => {
  const read = {};
  copyReadFields({ user }, read, knowsUserMemory);
  expect(read).toEqual(expected);
});
