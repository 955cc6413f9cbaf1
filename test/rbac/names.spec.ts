import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { grantsCovering } from '../../lib/rbac/matching.js';
import { toGroupName, toPermissionName } from '../../lib/rbac/names.js';
import { boot, expectError } from '../support/app.js';

describe('names', () => {
  it.each([
    ['  Posts.CREATE\t', 'posts.create'],
    ['cafe\u0301.read', 'café.read'],
    ['记录.读取', '记录.读取'],
    ['लेख.पढ़ें', 'लेख.पढ़ें'.normalize('NFC')],
    ['api/v1:a-b_c.get', 'api/v1:a-b_c.get'],
    ['*', '*'],
    ['a.b.*', 'a.b.*'],
    [`a.${'𐐨'.repeat(253)}`, `a.${'𐐨'.repeat(253)}`],
  ])('reads the permission %j', (typed, name) => expect(toPermissionName(typed)).toBe(name));

  it.each([
    '',
    ' ',
    'posts',
    '.a',
    'a.',
    'a..b',
    '*.a',
    'a.*.b',
    'a.b*',
    '**',
    'a b.c',
    'a.b\nc',
    'a.b\0',
    'a.%',
    `a.${'b'.repeat(254)}`,
    7,
    null,
    undefined,
    [['a.b']],
  ])('refuses the permission %j', (typed) =>
    expectError(() => toPermissionName(typed), 'invalid_name', 'is not a permission name'),
  );

  it.each([
    ['posts', 'two or more segments'],
    ['a.*.b', 'whole last segment'],
    ['a..b', 'non-empty segments'],
    ['', 'cannot be empty'],
    ['a.'.repeat(1e6), 'at most 255'],
  ])('names the remedy (%#)', (typed, remedy) => expectError(() => toPermissionName(typed), 'invalid_name', remedy));

  it('lets a group hold dots and inner spaces', () => expect(toGroupName(' Team A.eu ')).toBe('team a.eu'));

  it.each(['', '*', 'a*', 'a\tb', '<b>', 'a'.repeat(256), {}])('refuses the group %j', (typed) =>
    expectError(() => toGroupName(typed), 'invalid_name', 'is not a group name'),
  );

  it('says what a group may hold', () =>
    expectError(() => toGroupName('a*'), 'invalid_name', 'Use letters, digits, dots, inner spaces'));

  it('keeps a forged log line on one line', () =>
    expectError(() => toGroupName('a\nERROR \u001b\u2028!'), 'invalid_name', String.raw`"a\nERROR \u001b\u{2028}!"`));

  it('reads any text as a name that reads as itself, or refuses it', () => {
    const text = fc.string({
      unit: fc.oneof(
        fc.constantFrom(...'aZ.*. İΣß\u0301\u212A'),
        fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
      ),
      maxLength: 5,
    });
    const property = fc.property(text, fc.constantFrom(toGroupName, toPermissionName), (typed, read) => {
      let name;
      try {
        name = read(typed);
      } catch (error) {
        return expect(error).toMatchObject({ code: 'invalid_name', message: expect.not.stringMatching(/\p{Cc}/u) });
      }
      expect([read(name), read(` ${typed.normalize('NFD')} `)]).toEqual([name, name]);
    });
    fc.assert(property, { seed: 6, numRuns: 3000 });
  });

  it('lowers a sigma alike in a name and in its wildcard', () => {
    expect(grantsCovering(toPermissionName('ΟΔΟΣ.ΝΕΑ'))).toContain(toPermissionName('ΟΔΟΣ.*'));
  });
});

describe('wildcards', () => {
  const ASKED = ['a.b', 'a.b.c', 'a.b.c.d', 'a.bc', 'ab.c', 'a.*', 'a.b.*', '*'];

  it.each([
    ['*', ASKED],
    ['a.*', ['a.b', 'a.b.c', 'a.b.c.d', 'a.bc', 'a.*', 'a.b.*']],
    ['a.b.*', ['a.b.c', 'a.b.c.d', 'a.b.*']],
    ['a.b', ['a.b']],
  ])('%s covers the same on a user and on a group', async (grant, covered) => {
    const { authz } = await boot();
    await authz.definitions.apply({
      groups: { g: { permissions: [grant] } },
      users: { 1: { permissions: [grant] }, 2: { groups: ['g'] } },
    });
    for (const user of [await authz.forUser(1), await authz.forUser(2)]) {
      expect(ASKED.filter((name) => user.can(name))).toEqual(covered);
    }
  });
});

describe('ids', () => {
  it.each([
    7,
    '7',
    7n,
    { id: 7 },
    { userId: '7' },
    { sub: '7' },
    { id: null, userId: 7 },
    { id: 7, userId: null },
    { userId: 7, sub: 'x' },
    { id: 7, userId: '7', sub: 'x' },
  ])('finds user 7 (%#)', async (user) => expect((await (await boot()).authz.forUser(user)).id).toBe('7'));

  it('keeps every digit of a bigint, for a user and for a tenant', async () => {
    const user = await (await boot()).authz.forUser({ id: 2n ** 64n + 1n }, { tenant: 2n ** 53n + 1n });
    expect([user.id, user.tenant, user.is(2n ** 64n)]).toEqual(['18446744073709551617', '9007199254740993', false]);
  });

  it('refuses whatever is no id', async () => {
    const { authz } = await boot();
    const values: any[] = [
      '',
      null,
      undefined,
      true,
      NaN,
      1.5,
      2 ** 53,
      'a\0',
      '\ud800',
      'x'.repeat(256),
      {},
      [],
      { id: '' },
      { id: {} },
      Promise.resolve(1),
    ];
    for (const value of values) await expectError(authz.forUser(value), 'invalid_id');
    await expectError(authz.forUser({ id: 1, userId: 2 }), 'invalid_id', 'resolveUserId');
    await expectError(authz.forUser(1, { tenant: '' }), 'invalid_id', 'tenant id');
    expect((await authz.forUser(0)).id).toBe('0');
  });

  it.each([
    [{}, undefined, 'The user is an object with no id. Give it "id", "userId" or "sub"'],
    [{ sub: null }, undefined, 'The user is an object with no id.'],
    [{ id: {} }, undefined, 'An object is not a user id. Pass its id: a safe integer'],
    [null, undefined, 'null is not a user id. Use a safe integer'],
    [1, { tenant: 1.5 }, '1.5 is not a tenant id. Use a safe integer'],
  ])('says what to pass in place of %j and %j', async (user: any, options, message) =>
    expectError((await boot()).authz.forUser(user, options), 'invalid_id', message),
  );

  it('has no identity and no tenant for a user who was loaded by id', async () => {
    const user = await (await boot()).authz.forUser(7);
    expect([user.identity, Object.keys(user.toJSON())]).toEqual([undefined, ['id', 'groups', 'permissions']]);
  });

  it('tests ownership with is()', async () => {
    const { authz } = await boot({ authz: { resolveUserId: (user) => user.uid } });
    const user = await authz.forUser({ uid: 7, id: 8 });
    expect([7, '7', 7n, { uid: 7 }, user].map((other) => user.is(other))).toEqual([true, true, true, true, true]);
    expect([8, '07', '7 ', null, undefined].map((other) => user.is(other))).toEqual([
      false,
      false,
      false,
      false,
      false,
    ]);
    await expectError(() => user.is({ id: 7 }), 'invalid_id');
  });
});
