import { describe, expect, it } from '@jest/globals';
import { boot, ENGINES, expectError, openTransaction, range, temporaryDatabase } from '../support/app.js';
import { holdNext } from '../support/cache.js';
import { bootFirstRelease, hasFirstRelease } from '../support/first-release.js';

const OPTIONS = { defaultGroup: 'member', cache: { enabled: true, maxStalenessMs: 0 } };

(hasFirstRelease ? describe : describe.skip).each(ENGINES)(
  'beside an instance of the first release on %s',
  (engine) => {
    async function start() {
      const database = await temporaryDatabase(engine);
      const old = await bootFirstRelease(database, OPTIONS);
      await old.authz.definitions.apply({ groups: { member: { permissions: ['p.a'] }, a: {}, b: {}, c: {} } });
      const t = await boot({ database, authz: OPTIONS });
      const groupsOf = (id) =>
        Promise.all([old, t].map(async ({ authz }) => (await authz.forUser(id)).getDirectGroups()));
      return { old, t, database, groupsOf };
    }

    it('revocations cross in both directions, and the old one can restart', async () => {
      const { t, database, old: first } = await start();
      await first.close();
      const old = await bootFirstRelease(database, OPTIONS);
      const holders = async ({ authz }) =>
        (await Promise.all(range(6).map((id) => authz.forUser(id)))).filter((user) => user.can('p.a')).length;
      for (const [writer, reader] of [
        [t, old],
        [old, t],
      ] as any) {
        expect(await holders(reader)).toBe(0);
        await Promise.all(range(6).map((id) => writer.authz.addToDefaultGroup(id)));
        expect(await holders(reader)).toBe(6);
        await Promise.all(range(3).map(async (id) => (await writer.authz.forUser(id)).removeGroup('member')));
        expect(await holders(reader)).toBe(3);
        await writer.dataSource.transaction(async (manager) => {
          for (const id of [3, 4, 5]) await writer.authz.removeUser(id, { manager });
        });
      }
      expect([await holders(t), await holders(old)]).toEqual([0, 0]);
    });

    if (engine === 'sqlite') return;

    it('racing syncs leave one set, racing includes no cycle, and the log has no gap', async () => {
      const { old, t, groupsOf } = await start();
      for (const round of range(6)) {
        const sets = [['a'], ['b'], ['c', 'member']];
        await Promise.all(
          range(6).map(async (at) => (await [old, t][at % 2].authz.forUser(round)).syncGroups(sets[at % 3])),
        );
        const [seenByOld, seenByNew] = await groupsOf(round);
        expect([sets.some((set) => set.join() === seenByNew.join()), seenByOld]).toEqual([true, seenByNew]);
        const outcomes = await Promise.allSettled([
          old.authz.groups.include('a', 'b'),
          t.authz.groups.include('b', 'a'),
        ]);
        expect(outcomes.flatMap((it: any) => it.reason?.code ?? [])).toEqual(['hierarchy_cycle']);
        await t.authz.definitions.apply({ groups: { member: {}, a: {}, b: {}, c: {} } }, { prune: true });
      }
      const revisions = [
        ...new Set((await t.authz.audit.list({}, { limit: 1000 })).items.map(({ revision }) => revision)),
      ];
      expect(revisions.reverse()).toEqual(range(revisions.length).map((at) => at + 1));
    }, 60_000);

    it('a write of ours starts again when the old one has changed what it read', async () => {
      const { old, t, groupsOf } = await start();
      const user = await t.authz.forUser(1);
      const held = holdNext(t.repository, 'saveUserPivot');
      const sync = user.syncGroups(['a']);
      await held.read;
      await (await old.authz.forUser(1)).syncGroups(['b']);
      held.release();
      await sync;
      expect([await groupsOf(1), user.getGroups()]).toEqual([[['a'], ['a']], ['a']]);
    });

    it("the app's transaction fails at its commit when that is so, and only then", async () => {
      const { old, t, groupsOf } = await start();
      const user = await t.authz.forUser(1);
      const unharmed = await openTransaction(t.dataSource, (options) => user.syncGroups(['c'], options));
      await old.authz.addToDefaultGroup(2);
      await unharmed.commit();

      const sync = await openTransaction(t.dataSource, (options) => user.addGroup('a', options));
      await (await old.authz.forUser(1)).addGroup('b');
      await expectError(sync.commit(), 'write_conflict', 'again');
      expect([await groupsOf(1), user.getGroups()]).toEqual([Array(2).fill(['b', 'c']), ['c']]);

      const include = await openTransaction(t.dataSource, (options) => t.authz.groups.include('a', 'b', options));
      await old.authz.groups.include('b', 'a');
      await expectError(include.commit(), 'write_conflict');
      expect((await t.authz.groups.get('a')).includes).toEqual([]);
    });
  },
);
