import { randomBytes } from 'node:crypto';
import { describe, expect, it } from '@jest/globals';
import { AuthGroup, AuthGroupInclude, AuthGroupUser, AUTHZ_MIGRATIONS } from 'nestjs-authz';
import { DataSource, DefaultNamingStrategy } from 'typeorm';
import { PanelSessionRepository } from '../../lib/tokens/panel-session.repository.js';
import { noteServer } from '../../lib/typeorm/sql/mysql-text.js';
import { boot, closeAfterTest, ENGINES, expectError, temporaryDatabase } from '../support/app.js';

const DOCUMENT = { groups: { admin: { permissions: ['a.b'] }, other: {} }, users: { 1: { groups: ['admin'] } } };

async function connect(database, options = {}) {
  const dataSource = await new DataSource({ ...database.options, ...options }).initialize();
  closeAfterTest(() => dataSource.destroy());
  return dataSource;
}

const groupsOf = async ({ authz }, id, tenant?) => (await authz.forUser(id, { tenant })).getGroups();

if (ENGINES.includes('mariadb')) {
  describe('text on MariaDB', () => {
    const IDS = ['Иван', '山田', 'é€', '😀', "o'neil", 'a\\b', 'a"b', "\\' OR 1 -- ", 'a?b'];
    const STRANGERS = ['Петр', '????', '田中', '??', '😁', '?', 'ab', 'a\\\\b'];

    it.each([
      { charset: 'latin1_swedish_ci' },
      { charset: 'utf8' },
      { set: 'NAMES latin1' },
      { set: "sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI,ONLY_FULL_GROUP_BY,EMPTY_STRING_IS_NULL'" },
      { charset: 'latin1_swedish_ci', server: '8.4.0' },
    ])('is stored, compared and read back exactly with %j', async ({ charset, set, server }: any) => {
      const database = await temporaryDatabase('mariadb');
      const t = await boot({ database, orm: { charset, poolSize: 1 } });
      const plain = await boot({ database });
      if (set) await t.dataSource.query(`SET ${set}`);
      if (server) noteServer(t.dataSource, { version: server, results: 'latin1' });
      const settings = () => t.dataSource.query('SELECT @@character_set_results, @@sql_mode');
      const before = await settings();

      await t.authz.definitions.apply({ groups: { админ: { description: IDS.join() }, other: {} } });
      for (const id of IDS) {
        await (await t.authz.forUser(id)).addGroup('админ');
        const inTenant = await t.authz.forUser(id, { tenant: id });
        await t.dataSource.transaction((manager) => inTenant.addGroup('other', { manager }));
        await t.accessTokens.create(id, { name: id });
      }
      for (const app of [t, plain]) {
        for (const id of IDS) {
          expect([await groupsOf(app, id), (await groupsOf(app, id, id)).sort()]).toEqual([
            ['админ'],
            ['other', 'админ'],
          ]);
          expect(await app.accessTokens.list(id)).toMatchObject([{ userId: id, name: id.trim() }]);
          expect((await app.authz.audit.list({ userId: id })).items[0]).toMatchObject({ userId: id });
        }
        for (const id of STRANGERS) expect(await groupsOf(app, id)).toEqual([]);
      }
      expect(await t.authz.definitions.export()).toEqual(await plain.authz.definitions.export());
      expect(await t.authz.audit.list({}, { search: 'Иван' })).toEqual(
        await plain.authz.audit.list({}, { search: 'Иван' }),
      );
      expect(
        await plain.dataSource.query('SELECT name, description FROM auth_groups ORDER BY name DESC LIMIT 1'),
      ).toEqual([{ name: 'админ', description: IDS.join() }]);
      expect(await settings()).toEqual(before);
    });
  });
}

if (ENGINES.includes('postgres')) {
  describe("PostgreSQL's search_path", () => {
    const schemasOf = async (dataSource) =>
      (
        await dataSource.query("SELECT DISTINCT schemaname FROM pg_tables WHERE tablename LIKE 'auth_%' ORDER BY 1")
      ).map((row) => row.schemaname);
    const extra = { options: '-c search_path=early,public' };

    it.each(['at boot', 'through AUTHZ_MIGRATIONS'])(
      'leads to the same store when an earlier schema appears, with new tables made %s',
      async (how) => {
        const database = await temporaryDatabase('postgres');
        const first = await boot({ database, orm: { extra } });
        await first.authz.definitions.apply(DOCUMENT);
        await first.dataSource.query(
          "CREATE SCHEMA early; DROP TABLE auth_panel_sessions; DELETE FROM auth_migrations WHERE name LIKE '%2'",
        );
        if (how !== 'at boot') await (await connect(database, { extra, migrations: AUTHZ_MIGRATIONS })).runMigrations();
        const second = await boot({ database, orm: { extra }, authz: { migrationsRun: how === 'at boot' } });
        expect([await groupsOf(second, 1), await schemasOf(second.dataSource)]).toEqual([['admin'], ['public']]);
        expect(await second.dataSource.query('SELECT * FROM public.auth_panel_sessions')).toEqual([]);
      },
    );

    it("does not move a write or a check in the app's transaction, even to another store", async () => {
      const database = await temporaryDatabase('postgres');
      const t = await boot({ database });
      await t.authz.definitions.apply(DOCUMENT);
      const other = await boot({ database, orm: { schema: 'tenant' } });
      await other.authz.definitions.apply({ groups: { admin: {} } });
      const user = await t.authz.forUser(2);
      await t.dataSource.transaction(async (manager) => {
        await manager.query('SET search_path = tenant');
        await user.addGroup('admin', { manager });
        await t.authz.removeUser(1, { manager });
        expect(await t.gate.with({ user: { id: 2 }, manager }).allows('a.b')).toBe(true);
      });
      expect([await groupsOf(t, 1), await groupsOf(t, 2), await groupsOf(other, 2)]).toEqual([[], ['admin'], []]);
    });

    it('still chooses among stores that were all there at boot', async () => {
      const database = await temporaryDatabase('postgres');
      await boot({ database });
      await (await boot({ database, orm: { schema: 'tenant' } })).authz.definitions.apply(DOCUMENT);
      const t = await boot({ database, orm: { poolSize: 1 } });
      expect(await groupsOf(t, 1)).toEqual([]);
      await t.dataSource.query('SET search_path = tenant');
      expect(await groupsOf(t, 1)).toEqual(['admin']);
    });
  });
}

describe.each(ENGINES)('a naming strategy that renames everything, on %s', (engine) => {
  it('leaves our tables their names, and joins through our entities work', async () => {
    const namingStrategy = Object.assign(new DefaultNamingStrategy(), {
      tableName: (target, given) => `tbl_${given ?? target}`,
      prefixTableName: (prefix, name) => `${name}_${prefix}`,
      columnName: (property, given) => `col_${given ?? property}`,
    });
    const database = await temporaryDatabase(engine);
    const { authz, dataSource } = await boot({ database, orm: { namingStrategy, entityPrefix: 'app_' } });
    await authz.definitions.apply({ ...DOCUMENT, groups: { admin: { includes: ['other'] }, other: {} } });
    const { manager } = dataSource;
    const [member] = await manager.find(AuthGroupUser, { relations: { group: true }, where: { userId: '1' }, take: 1 });
    expect(member).toMatchObject({ userId: '1', groupId: member.group!.id, group: { name: 'admin' } });
    expect(await manager.find(AuthGroupInclude, { relations: { group: true, includedGroup: true } })).toMatchObject([
      { group: { name: 'admin' }, includedGroup: { name: 'other' } },
    ]);
    await manager.insert(AuthGroupUser, { userId: '2', tenantId: '', groupId: member.groupId });
    const joined = manager.createQueryBuilder(AuthGroupUser, 'm').innerJoin(AuthGroup, 'g', 'g.id = m.groupId');
    expect([
      await joined.getCount(),
      await dataSource.query('SELECT user_id FROM app_auth_groups_users ORDER BY 1'),
    ]).toEqual([2, [{ user_id: '1' }, { user_id: '2' }]]);
  });
});

for (const engine of ENGINES.filter((it) => it !== 'sqlite')) {
  describe(`a role with a grant for each table, on ${engine}`, () => {
    async function start(privileges, lacking: RegExp) {
      const [role, password] = [`authz_test_${randomBytes(6).toString('hex')}`, randomBytes(8).toString('hex')];
      const database = await temporaryDatabase(engine);
      const { authz, dataSource: owner } = await boot({ database });
      await authz.definitions.apply(DOCUMENT);
      const isPostgres = engine === 'postgres';
      const account = isPostgres ? role : `${role}@localhost, ${role}@'%'`;
      await owner.query(
        isPostgres
          ? `CREATE ROLE ${role} LOGIN PASSWORD '${password}'`
          : `CREATE USER ${role}@localhost IDENTIFIED BY '${password}', ${role}@'%' IDENTIFIED BY '${password}'`,
      );
      closeAfterTest(() =>
        owner.query(isPostgres ? `DROP OWNED BY ${role}; DROP ROLE ${role}` : `DROP USER ${account}`),
      );
      const tables = await owner.query(
        `SELECT table_name AS name FROM information_schema.tables WHERE table_schema = ${isPostgres ? "'public'" : 'DATABASE()'}`,
      );
      for (const { name } of tables)
        if (!lacking.test(name)) await owner.query(`GRANT ${privileges} ON ${name} TO ${account}`);
      const url = Object.assign(new URL(database.url), { username: role, password }).href;
      return boot({ database: { options: { type: engine, url } } });
    }
    const ALL = 'SELECT, INSERT, UPDATE, DELETE';

    it('removes users without the tables of the second migration, unless it has sign-in links', async () => {
      const t = await start(ALL, /auth_panel_sessions|auth_locks/);
      await (await t.authz.forUser(2)).addGroup('admin');
      await t.authz.removeUser(1);
      await t.dataSource.transaction((manager) => t.authz.removeUser(2, { manager }));
      expect([await groupsOf(t, 1), await groupsOf(t, 2)]).toEqual([[], []]);
      await t.app.get(PanelSessionRepository).isReady();
      await expectError(t.authz.removeUser(1), 'missing_privilege', 'auth_panel_sessions');
    });

    it('is told what to grant', async () => {
      const t = await start(ALL, /auth_changes|auth_access_tokens/);
      await expectError((await t.authz.forUser(2)).addGroup('admin'), 'missing_privilege', 'auth_changes', 'Grant it');
      await expectError(t.accessTokens.list(1), 'missing_privilege', 'auth_access_tokens');
      expect(await groupsOf(t, 2)).toEqual([]);
    });

    it('may apply what changes nothing with SELECT alone', async () => {
      const t = await start('SELECT', /none/);
      await t.authz.definitions.apply(DOCUMENT);
      await expectError(t.authz.definitions.apply({ groups: { more: {} } }), 'missing_privilege');
    });
  });
}
