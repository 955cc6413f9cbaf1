import { describe, expect, it } from '@jest/globals';
import { ENGINES, expectError, range, sharedApp } from '../support/app.js';

const chain = (prefix, includes) =>
  Object.fromEntries(
    range(includes + 1).map((at) => [`${prefix}${at}`, { includes: at < includes ? [`${prefix}${at + 1}`] : [] }]),
  );

describe.each(ENGINES)('the hierarchy on %s', (engine) => {
  const t = sharedApp(engine);
  const apply = (document, options?) => t.authz.definitions.apply(document, options);

  it('makes members of a group members of what it includes, and not the other way', async () => {
    await apply({
      groups: { a: { permissions: ['a.x'] }, b: {}, c: { permissions: ['c.*'] } },
      users: { 1: { groups: ['a'] }, 2: { groups: ['c'] } },
    });
    await t.authz.groups.include('a', 'b');
    await t.authz.groups.include('b', 'c');
    const user = await t.authz.forUser(1);
    expect([user.getGroups(), user.getDirectGroups(), user.inGroup('c')]).toEqual([['a', 'b', 'c'], ['a'], true]);
    expect(user.explain('c.d.e')).toEqual({ allowed: true, grant: 'c.*', via: ['a', 'b', 'c'] });
    expect((await t.authz.forUser(2)).explain('a.x')).toEqual({ allowed: false, via: [] });
    expect((await t.authz.permissions.holders('c.d.e')).items.map(({ userId }) => userId)).toEqual(['1', '2']);
    await t.authz.groups.exclude('b', 'c');
    expect((await t.authz.forUser(1)).getPermissions()).toEqual(['a.x']);
  });

  it('explains by the direct grant first, then by the shortest chain', async () => {
    await apply({
      groups: {
        top: { includes: ['far', 'near'] },
        far: { includes: ['near'] },
        near: { permissions: ['a.*', 'a.b', 'x.y'] },
      },
      users: { 1: { groups: ['top'], permissions: ['x.*'] } },
    });
    const user = await t.authz.forUser(1);
    expect(user.explain('A.b')).toEqual({ allowed: true, grant: 'a.b', via: ['top', 'near'] });
    expect(user.explain('x.y')).toEqual({ allowed: true, grant: 'x.*', via: [] });
  });

  it('refuses a cycle and shows it', async () => {
    await apply({ groups: chain('g', 2) });
    await expectError(t.authz.groups.include('g2', 'g0'), 'hierarchy_cycle', '"g0" → "g1" → "g2" → "g0"');
    await expectError(t.authz.groups.include('g1', 'g1'), 'hierarchy_cycle');
    await expectError(t.authz.groups.include('g1', 'g9'), 'unknown_group');
    expect((await t.authz.groups.get('g2'))?.includes).toEqual([]);
  });

  it('lets a pruning apply turn an include around', async () => {
    await apply({ groups: { a: { includes: ['b'] }, b: {} } });
    await apply({ groups: { a: {}, b: { includes: ['a'] } } }, { prune: true });
    expect((await t.authz.groups.get('b'))?.includes).toEqual(['a']);
  });

  it('takes a chain of 32 includes, and no longer one however it is joined', async () => {
    await apply({ groups: { ...chain('a', 16), ...chain('b', 15), extra: {} }, users: { 1: { groups: ['a0'] } } });
    await t.authz.groups.include('a16', 'b0');
    expect((await t.authz.forUser(1)).inGroup('b15')).toBe(true);
    await expectError(t.authz.groups.include('b15', 'extra'), 'hierarchy_too_deep', '32');
    await expectError(t.authz.groups.include('extra', 'a0'), 'hierarchy_too_deep');
    await expectError(apply({ groups: chain('c', 20_000) }), 'hierarchy_too_deep');
  });

  it('walks 3^30 paths through diamonds by their edges', async () => {
    const level = (at) => (at < 31 ? ['a', 'b', 'c'].map((letter) => `${letter}${at}`) : []);
    const groups = range(31).flatMap((at) =>
      level(at).map((name) => [name, { includes: level(at + 1), permissions: at === 30 ? ['deep.x'] : [] }]),
    );
    await apply({ groups: Object.fromEntries(groups), users: { 1: { groups: ['a0'] } } });
    expect((await t.repository.loadGrants('1', null)).links).toHaveLength(3 + 29 * 9 + 3);
    expect((await t.authz.forUser(1)).explain('deep.x').via).toHaveLength(31);
    expect((await t.authz.permissions.holders('deep.x')).total).toBe(1);
    await expectError(t.authz.groups.include('c30', 'b0'), 'hierarchy_cycle');
  });
});
