import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { createChecker } from 'nestjs-authz/client';
import { fakeUser } from 'nestjs-authz/testing';
import { expectError } from './support/app.js';
import { covers } from './support/naive-model.js';

const segments = fc
  .array(fc.constantFrom('a', 'b', 'ab', 'é'), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join('.'));
const permission = fc.oneof(
  { weight: 1, arbitrary: fc.constant('*') },
  { weight: 20, arbitrary: fc.tuple(segments, fc.constantFrom('a', 'b', '*')).map((parts) => parts.join('.')) },
);

it('a checker answers as the server and the naive model do', () => {
  const property = fc.property(
    fc.array(permission, { maxLength: 5 }),
    fc.array(permission, { minLength: 1, maxLength: 2 }),
    (permissions, asked) => {
      const user = fakeUser({ permissions });
      const checker = createChecker(JSON.parse(JSON.stringify(user)));
      const held = asked.map((name) => permissions.some((grant) => covers(grant, name)));
      const typed = asked.map((name) => name.toUpperCase());
      for (const it of [user, checker])
        expect([it.can(...typed), it.canAll(...typed)]).toEqual([held.some(Boolean), held.every(Boolean)]);
    },
  );
  fc.assert(property, { seed: 4, numRuns: 1000 });
});

it('a checker knows groups, says no for a guest, and throws for bad input', async () => {
  const { inGroup, can, canAll } = createChecker({ groups: ['admin'], permissions: ['*'] });
  expect([
    inGroup('x', 'Admin'),
    inGroup('x'),
    createChecker(null).can('a.b'),
    createChecker(undefined).inGroup('admin'),
  ]).toEqual([true, false, false, false]);
  await expectError(() => can('nodot'), 'invalid_name');
  await expectError(() => canAll(), 'invalid_argument');
  for (const json of [{}, 'text', { groups: [], permissions: '*' }])
    await expectError(() => createChecker(json as any), 'invalid_argument');
});
