import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { ProcessTier } from '../../lib/cache/process-tier.js';
import { Invalidation } from '../../lib/cache/invalidation.js';
import { UserSlots } from '../../lib/cache/user-slots.js';
import { range } from '../support/app.js';

const group = (name, permissions: string[] = [], includes: string[] = []) => ({ name, permissions, includes });
const memberOf = (...groups): any => ({
  held: groups.map(({ name }) => ({ kind: 'group', name, expiresAt: null })),
  groups,
});
const changed = (...groups) => Invalidation.by(groups.map((name): any => ({ action: 'group.excluded', group: name })));

describe('the process tier', () => {
  it("keeps the groups of the tenants whose users it holds, and forgets the others'", () => {
    const tier = new ProcessTier(10);
    const put = (tenant) => tier.put('1', tenant, memberOf(group(`@a@${tenant}`, ['a.b'])), 100);
    put('busy');
    for (const at of range(3000)) {
      tier.get('1', 'busy', 0);
      put(String(at));
    }
    const held = (tenant) =>
      tier.put('2', tenant, { ...memberOf(group(`@a@${tenant}`)), groups: [] }, 100)?.covers('a.b');
    expect([held('busy'), held('2999'), held('0')]).toEqual([true, true, undefined]);
  });

  it('ends an entry at its time, and not a moment later', () => {
    const tier = new ProcessTier(10);
    const grants = tier.put('1', undefined, memberOf(group('a')), 100);
    expect([tier.get('1', undefined, 99) === grants, tier.get('1', undefined, 100)]).toEqual([true, undefined]);
  });

  it.each([
    [100, 200],
    [200, 100],
  ])('keeps a user who ends at %d, with a group that is read again and ends at %d, until the earlier', (own, later) => {
    const tier = new ProcessTier(10);
    tier.put('1', undefined, memberOf(group('a')), own);
    tier.drop(changed('a'));
    tier.put('2', undefined, memberOf(group('a', ['a.b'])), later);
    expect([tier.get('1', undefined, 99)?.covers('a.b'), tier.get('1', undefined, 100)]).toEqual([true, undefined]);
  });

  it.each([
    ['another permission', group('a', ['a.c'], ['x', 'y'])],
    ['another include', group('a', ['a.b'], ['x'])],
    ['includes that run together alike', group('a', ['a.b'], ['xy'])],
  ])('lets the later of two reads of a group win, when it has %s', (_, later) => {
    const included = ['x', 'y', 'xy'].map((name) => group(name));
    const read = (a) => ({ held: memberOf(a).held, groups: [a, ...included] });
    const reads = [
      ['1', read(group('a', ['a.b'], ['x', 'y'])), 100],
      ['2', read(later), 200],
    ] as const;
    for (const order of [reads, reads.toReversed()]) {
      const tier = new ProcessTier(10);
      for (const [id, data, end] of order) tier.put(id, undefined, data, end);
      const grants = tier.get('1', undefined, 0)!;
      expect([grants.permissionNames(), grants.groupNames()]).toEqual([later.permissions, ['a', ...later.includes]]);
    }
  });

  it('holds a group once, for as long as its latest read, in whatever order its parts come', () => {
    const tier = new ProcessTier(10);
    const included = [group('x'), group('y')];
    const read = (a) => ({ held: memberOf(a).held, groups: [a, ...included] });
    const first = tier.put('1', undefined, read(group('a', ['a.b', 'a.c'], ['x', 'y'])), 100);
    expect(tier.put('2', undefined, read(group('a', ['a.c', 'a.b'], ['y', 'x'])), 200)).toBe(first);
    tier.put('3', undefined, memberOf(group('other')), 200);
    tier.drop(changed('other'));
    expect(tier.get('2', undefined, 150)).toBe(first);
  });

  it('shares the grants of users with the same 16 assignments or fewer', () => {
    const isShared = (count) => {
      const [tier, groups] = [new ProcessTier(10), range(count).map((at) => group(`g${at}`))];
      const first = tier.put('1', undefined, memberOf(...groups), 100);
      tier.put('2', undefined, memberOf(group('other')), 100);
      return tier.put('3', undefined, memberOf(...groups.toReversed()), 100) === first;
    };
    expect([2, 16, 17].map(isShared)).toEqual([true, true, false]);
  });

  it('remembers at most 10,000 sets of assignments to share', () => {
    const tier = new ProcessTier(1);
    const put = (at) =>
      tier.put('1', undefined, { held: [{ kind: 'permission', name: `p.${at}`, expiresAt: null }], groups: [] }, 1);
    const [first] = range(10_000).map(put);
    expect(put(0)).toBe(first);
    put(10_000);
    expect(put(0)).not.toBe(first);
  });

  it('is overgrown past 100,000 groups', () => {
    const tier = new ProcessTier(1);
    tier.put('1', undefined, { held: [], groups: range(100_000).map((at) => group(`g${at}`)) }, 1);
    expect(tier.isTooLarge).toBe(false);
    tier.put('1', undefined, memberOf(group('one more')), 1);
    expect(tier.isTooLarge).toBe(true);
  });
});

describe("the process tier's slots", () => {
  it('are each of one user and tenant, are all found for a user, and stay within their limit', () => {
    const step = fc.tuple(
      fc.constantFrom('claim', 'claim', 'find', 'release'),
      fc.constantFrom('1', '11', '__proto__'),
      fc.constantFrom(undefined, '1', 'acme'),
    );
    const property = fc.property(fc.array(step, { size: 'medium' }), (steps) => {
      const slots = new UserSlots(4);
      const owners = new Map<number, string>();
      for (const [action, id, tenant] of steps) {
        const key = `${id} in ${tenant}`;
        const [own] = [...owners].find(([, owner]) => owner === key) ?? [];
        if (action === 'claim') {
          const slot = slots.claim(id, tenant);
          expect(slot).toBeLessThan(4);
          if (own !== undefined) expect(slot).toBe(own);
          else expect(owners.has(slot)).toBe(owners.size === 4);
          owners.set(slot, key);
        } else if (action === 'find') expect(slots.find(id, tenant)).toBe(own);
        else if (own !== undefined && owners.delete(own)) slots.release(own);
        const ofUser = [...owners].filter(([, owner]) => owner.startsWith(`${id} in`)).map(([slot]) => slot);
        expect(slots.slotsOf(id).sort()).toEqual(ofUser.sort());
      }
    });
    fc.assert(property, { seed: 3, numRuns: 200 });
  });

  it('take a new user in when all are in use', () => {
    const slots = new UserSlots(2);
    for (const id of ['1', '2']) expect(slots.claim(id, undefined)).toBe(slots.find(id, undefined));
    expect([slots.claim('3', undefined), slots.find('1', undefined)]).toEqual([0, undefined]);
  });
});
