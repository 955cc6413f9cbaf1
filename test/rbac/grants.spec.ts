import { performance } from 'node:perf_hooks';
import { describe, expect, it, jest } from '@jest/globals';
import fc from 'fast-check';
import { toGrantData } from '../../lib/rbac/grants/grant-data.js';
import { Grants } from '../../lib/rbac/grants/grants.js';
import { PermissionIndex } from '../../lib/rbac/grants/permission-index.js';
import { RequestGrants } from '../../lib/rbac/grants/request-grants.js';
import { grantsCovering } from '../../lib/rbac/matching.js';
import { expectError, range } from '../support/app.js';

const held = (kind, name, expiresAt: number | null = null) => ({ kind, name, expiresAt });

function ofGroups(...lists: string[][]) {
  const groups = lists.map((permissions, at) => ({ name: `g${at}`, permissions, includes: [] }));
  return { groups, held: groups.map(({ name }) => held('group', name)) };
}

describe('compiled grants', () => {
  it('cover exactly what a group lists, in whatever order, whatever other groups have', () => {
    const names = range(300).map((at) => `p.n${at}`);
    const property = fc.property(fc.shuffledSubarray(names, { maxLength: 12 }), (own) => {
      const grants = Grants.from({ ...ofGroups(names, own), held: [held('group', 'g1')] });
      expect(names.filter((name) => grants.covers(name)).sort()).toEqual(own.toSorted());
      expect(grants.permissionNames()).toEqual(own.toSorted());
    });
    fc.assert(property, { seed: 2, numRuns: 100 });
  });

  it("of a member of several groups have nothing of another's", () => {
    const grants = Grants.from({
      ...ofGroups(['a.a'], ['a.b'], ['a.c']),
      held: [held('group', 'g0'), held('group', 'g1')],
    });
    expect(['a.a', 'a.b', 'a.c'].map((name) => grants.covers(name))).toEqual([true, true, false]);
    expect(['g0', 'g1', 'g2'].map((name) => grants.inGroup(name))).toEqual([true, true, false]);
  });

  it('take a direct permission for no group, though a group may have its name', () => {
    const direct = { userId: '1', tenant: null, kind: 'permission', name: 'a.b', expiresAt: null } as const;
    expect(toGrantData([direct], []).groups).toEqual([]);
  });

  it('take nothing for a name that only turns into one', () =>
    expectError(() => Grants.from(ofGroups(['a.b'])).covers(['a.b']), 'invalid_name', 'An array', 'spread a list'));

  it('get nothing from a malformed name that was typed into a table', async () => {
    const malformed = ['admin', 'a.*.b', `a.${'b'.repeat(254)}`];
    const { groups, held: memberships } = ofGroups(malformed);
    const grants = Grants.from({
      groups,
      held: [...memberships, ...malformed.map((name) => held('permission', name))],
    });
    expect(grants.permissionNames()).toEqual([]);
    for (const name of malformed) await expectError(() => grants.covers(name), 'invalid_name');
  });

  it('stay the same object until an assignment expires', () => {
    const expiries = [null, Date.now() + 1e6];
    const grants = Grants.from({ groups: [], held: expiries.map((at) => held('permission', 'a.b', at)) });
    const lasting = Grants.from(ofGroups(['a.b']));
    expect([grants.current() === grants, lasting.current() === lasting]).toEqual([true, true]);
  });

  it('number each name once', () => {
    const index = new PermissionIndex();
    expect([index.add(['a.b', 'a.c']), index.add(['a.d', 'a.b']), index.size]).toEqual([[0, 1], [0, 2], 3]);
  });
});

it('a name is covered by itself and by each wildcard above it', () =>
  expect(grantsCovering('a.b.c')).toEqual(['a.b.c', 'a.b.*', 'a.*', '*']));

describe('with no cache, a request', () => {
  function start() {
    const loadGrants = jest.fn(async () => ({ assignments: [], links: [], revision: null }));
    const [source, scope] = [
      new RequestGrants({ loadGrants } as any, { timeouts: { readMs: 1000 } } as any),
      { operation: {} } as any,
    ];
    return { loads: loadGrants.mock.calls, load: (id) => source.fetch(String(id), undefined, undefined, scope) };
  }

  it('that runs for more than 5 s loads its user again', async () => {
    const { load, loads } = start();
    const clock = jest.spyOn(performance, 'now');
    const counts: number[] = [];
    for (const time of [0, 5000, 5001]) {
      clock.mockReturnValue(time);
      await load(1);
      counts.push(loads.length);
    }
    clock.mockRestore();
    expect(counts).toEqual([1, 1, 2]);
  });

  it('keeps about 1,000 users', async () => {
    const { load, loads } = start();
    await Promise.all([...range(1000), 0].map(load));
    expect(loads).toHaveLength(1000);
    await Promise.all([1000, 0].map(load));
    expect(loads).toHaveLength(1002);
  });
});
