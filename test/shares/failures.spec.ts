import { describe, expect, it } from '@jest/globals';
import { ENGINES } from '../support/app.js';
import { authz } from '../support/cli.js';
import { driveApp } from '../support/drive.js';

describe.each(ENGINES)('on %s, a user whom a share blocks', (engine) => {
  const t = driveApp(engine);

  it.each(['auth_shares_users', 'auth_shares_groups', 'folders'])(
    'is not let in while %s cannot be read',
    async (table) => {
      const [folder, file] = [await t.folder(1, null), await t.file(2, 1)];
      await (await t.authz.forUser(7)).addGroup('viewer');
      await t.shares.add(folder, { user: 7, as: 'blocked' });
      const gate = t.gate.with({ user: 7, tenant: 'acme' });
      const list = async () => (await gate.scope('view', t.dataSource.createQueryBuilder(t.File, 'file'))).getMany();
      const explain = () => authz('explain 7 docs.view --on files:2', { env: { DATABASE_URL: t.database.url } });
      expect([await gate.allows('view', file), await list(), (await explain()).code]).toEqual([false, [], 1]);

      await t.dataSource.query(`ALTER TABLE ${table} RENAME TO away`);
      try {
        await expect(gate.allows('view', file)).rejects.toMatchObject({ status: 503 });
        await expect(gate.filter('view', [file])).rejects.toMatchObject({ status: 503 });
        await expect(list()).rejects.toThrow(table);
        expect(await explain()).toMatchObject({ code: 2, out: '' });
      } finally {
        await t.dataSource.query(`ALTER TABLE away RENAME TO ${table}`);
      }
    },
  );
});
