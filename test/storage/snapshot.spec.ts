import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { BulkReads } from '../../lib/rbac/exports/bulk-reads.js';
import { Session } from '../../lib/typeorm/sql/session.js';
import { boot, ENGINES, temporaryDatabase } from '../support/app.js';

const STORE = { groups: { editor: { permissions: ['a.*'] }, other: {} }, users: { 1: { groups: ['editor'] } } };

async function filled(engine) {
  const t = await boot({ database: await temporaryDatabase(engine) });
  await t.authz.definitions.apply(STORE);
  const snapshot = (options = {}) => t.app.get(BulkReads).snapshot({ withShares: true, ...options });
  const held = async () =>
    [...(await snapshot()).users]
      .flat()
      .flatMap(({ assignments }) => assignments.map((it) => `${it.userId} ${it.name}`));
  return { ...t, snapshot, held };
}

describe('a snapshot of the store', () => {
  afterEach(() => void jest.restoreAllMocks());

  for (const engine of ENGINES.filter((it) => it !== 'sqlite')) {
    it(`neither sees nor holds up a write that comes while it is read, on ${engine}`, async () => {
      const t = await filled(engine);
      const user = await t.authz.forUser(1);
      const spy = jest.spyOn(Session.prototype, 'all');
      spy.mockImplementation(async function (this: Session, query) {
        spy.mockRestore();
        const rows = await this.all(query);
        await user.syncGroups(['other']);
        return rows;
      });
      expect([await t.held(), await t.held()]).toEqual([['1 editor'], ['1 other']]);
    });
  }

  it.each(ENGINES)('leaves no transaction open when it fails, on %s', async (engine) => {
    const t = await filled(engine);
    const onProgress = () => {
      throw new Error('failed');
    };
    await expect(t.snapshot({ onProgress })).rejects.toThrow('failed');
    await (await t.authz.forUser(2)).addGroup('other');
    expect(await t.held()).toEqual(['1 editor', '2 other']);
  });

  it('leaves out what is left of a group that was deleted with foreign keys off', async () => {
    const t = await filled('sqlite');
    await t.dataSource.query(`INSERT INTO auth_shares_groups (resource, row_key, group_id, role_id)
      SELECT 'docs', '1', id, id FROM auth_groups WHERE name = 'editor'`);
    await t.dataSource.query('PRAGMA foreign_keys = OFF');
    await t.dataSource.query(`DELETE FROM auth_groups WHERE name = 'editor'`);
    const { links, groupShares } = await t.snapshot();
    expect([links, groupShares, await t.held()]).toEqual([[], [], []]);
  });
});
