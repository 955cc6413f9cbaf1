import { describe, expect, it } from '@jest/globals';
import { asResource, PolicyFor, PolicyResponse } from 'nestjs-authz';
import { boot, expectError } from '../support/app.js';

class Post {}

describe('the Gate gives as its reason', () => {
  it.each([
    ['A before hook denied it.', 1, 'hooked'],
    ['The rule for "vague" returned "yes", and only true allows.', 1, 'vague'],
    ['a policy object.forceDelete() denied it.', 1, 'forceDelete', new Post()],
    ['The user has the permission "a.b".', 1, 'a.b'],
    ['A guest lacks the permission "a.b".', null, 'a.b'],
    ['No hook, rule or policy answers "fly".', 1, 'fly'],
    ['The rule is spelt "vague", not "Vague".', 1, 'Vague'],
    ['The method of a policy object is spelt "forceDelete", not "forcedelete".', 1, 'posts.forcedelete', new Post()],
    [
      'a policy object has a method for "posts.forceDelete", but the first argument is 7 with no class. ' +
        'Pass the entity, or tag a plain row with asResource().',
      1,
      'posts.forceDelete',
      7,
    ],
    ['The user has the permission "posts.label".', 1, 'posts.label', 7],
  ])('%s', async (reason, user, ability, ...args) => {
    const { authz, gate } = await boot();
    await (await authz.forUser(1)).addPermission('*');
    gate
      .before((_user, asked) => (asked === 'hooked' ? false : null))
      .define('vague', () => 'yes' as any)
      .policy(Post, { forceDelete: () => false, label: 'no method' });
    expect((await gate.forUser(user).inspect(ability, ...args)).reason).toBe(reason);
  });
});

describe('the Gate names what it was given wrongly', () => {
  it.each<[string, (gate: any) => unknown]>([
    ['The rule for "a" must be a function, but it is true.', (gate) => gate.define('a', true)],
    ['A before hook must be a function, but it is undefined.', (gate) => gate.before()],
    ['An ability must be a name with no spaces around it, such as "update", but it is " a".', (gate) => gate.has(' a')],
    ['A policy must be a class or an object, but it is "Rules".', (gate) => gate.policy(Post, 'Rules')],
    [
      'The resource of a policy (a circular import can leave it undefined) must be a class or a name, but it is "".',
      (gate) => gate.policy('', {}),
    ],
    ['The resource of @PolicyFor() (a circular', () => PolicyFor(5 as any)],
    ['The first argument of asResource() (a circular', () => asResource(null as any, {})],
    ['The row of asResource() must be one object, but it is 7.', () => asResource(Post, 7 as any)],
    ['A message must be text, but it is 7.', () => PolicyResponse.allow(7 as any)],
  ])('%s', async (message, misuse) => {
    const { gate } = await boot();
    await expectError(() => misuse(gate), 'invalid_argument', message);
  });
});

it('asResource hands a missing row back as it came', () => {
  expect([asResource(Post, null), asResource(Post, undefined)]).toEqual([null, undefined]);
});
