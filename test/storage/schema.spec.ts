import { describe, expect, it } from '@jest/globals';
import { AuthGroupUser, AUTHZ_ENTITIES, AUTHZ_MIGRATIONS, AuthzUnavailableException } from 'nestjs-authz';
import { DataSource, DefaultNamingStrategy } from 'typeorm';
import { boot, ENGINES, temporaryDatabase } from '../support/app.js';

const expiresAt = new Date('2130-01-01T00:00:00.123Z');
const DOCUMENT = {
  groups: { admin: { permissions: ['a.b'] } },
  users: { 1: { groups: [{ name: 'admin', expiresAt }] } },
};

describe.each(ENGINES)('the schema on %s', (engine) => {
  it("is left alone by the app's synchronize and migration:generate", async () => {
    const database = await temporaryDatabase(engine);
    const first = await boot({ database, orm: { synchronize: true } });
    await first.authz.definitions.apply(DOCUMENT);
    await first.close();
    const { authz, dataSource, queries } = await boot({ database, orm: { synchronize: true } });
    expect(queries.filter((query) => /^\s*(CREATE|ALTER|DROP)/.test(query))).toEqual([]);
    expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
    expect((await authz.forUser(1)).can('a.b')).toBe(true);
  });

  it('is left to the app with migrationsRun: false, and can be handed back', async () => {
    const database = await temporaryDatabase(engine);
    const { authz, dataSource } = await boot({
      database,
      authz: { migrationsRun: false },
      orm: { migrations: AUTHZ_MIGRATIONS },
    });
    await expect(authz.forUser(1)).rejects.toBeInstanceOf(AuthzUnavailableException);
    await dataSource.runMigrations();
    for (let left = AUTHZ_MIGRATIONS.length; left > 0; left--) await dataSource.undoLastMigration();
    await expect(authz.forUser(1)).rejects.toBeInstanceOf(AuthzUnavailableException);
    await dataSource.runMigrations();
    await authz.definitions.apply(DOCUMENT);
    expect((await (await boot({ database })).authz.forUser(1)).can('a.b')).toBe(true);
  });

  it("can be joined through its entities, under the app's prefix, schema and naming strategy", async () => {
    const database = await temporaryDatabase(engine);
    const namingStrategy = Object.assign(new DefaultNamingStrategy(), {
      columnName: (property, custom) => custom ?? property.toUpperCase(),
    });
    const orm: any = {
      entityPrefix: 'App_',
      namingStrategy,
      autoLoadEntities: false,
      entities: AUTHZ_ENTITIES,
      synchronize: false,
    };
    if (engine === 'postgres') {
      const admin = await new DataSource(database.options).initialize();
      await admin.query('CREATE SCHEMA "My"').finally(() => admin.destroy());
      orm.schema = 'My';
    }
    const { authz, dataSource } = await boot({ database, orm });
    await dataSource.transaction((manager) => authz.definitions.apply(DOCUMENT, { manager }));
    expect(await dataSource.manager.find(AuthGroupUser, { relations: { group: true } })).toMatchObject([
      { userId: '1', tenantId: '', expiresAt, group: { name: 'admin' } },
    ]);
    expect((await (await boot({ database, orm })).authz.forUser(1)).can('a.b')).toBe(true);
  });

  if (engine === 'sqlite') return;

  it("is watched by the cache on the primary, so a replica's lag hides no revocation", async () => {
    const [primary, replica] = [await temporaryDatabase(engine), await temporaryDatabase(engine)];
    const writer = await boot({ database: primary });
    await writer.authz.definitions.apply(DOCUMENT);
    await boot({ database: replica });
    const replication = { master: { url: primary.url }, slaves: [{ url: replica.url }] };
    const { authz, repository } = await boot({
      database: { options: { type: engine, replication } },
      authz: { cache: { enabled: true, maxStalenessMs: 0 } },
    });
    expect((await authz.forUser(1)).can('a.b')).toBe(true);
    await writer.authz.removeUser(1);
    expect([(await authz.forUser(1)).can('a.b'), await repository.readLog(0, 1)]).toEqual([
      false,
      await writer.repository.readLog(0, 1),
    ]);
  });

  it('is read from the primary, never from a replica', async () => {
    const [primary, replica] = [await temporaryDatabase(engine), await temporaryDatabase(engine)];
    await (await boot({ database: replica })).authz.definitions.apply(DOCUMENT);
    const replication = { master: { url: primary.url }, slaves: [{ url: replica.url }] };
    const { authz } = await boot({ database: { options: { type: engine, replication } } });
    expect([(await authz.forUser(1)).can('a.b'), (await authz.groups.list()).total]).toEqual([false, 0]);
  });
});
