import { describe, expect, it, jest } from '@jest/globals';
import { Injectable } from '@nestjs/common';
import { AuthzModule } from 'nestjs-authz';
import { DataSource } from 'typeorm';
import {
  addTransactionalDataSource,
  deleteDataSourceByName,
  initializeTransactionalContext,
  StorageDriver,
  Transactional,
} from 'typeorm-transactional';
import {
  boot,
  closeAfterTest,
  ENGINES,
  expectError,
  latch,
  range,
  rolledBack,
  temporaryDatabase,
} from '../support/app.js';

// nestjs-cls is CommonJS, and Jest on Node 20 cannot `require` Nest 12. So it is handed the modules that are loaded here.
for (const name of [
  '@nestjs/common',
  '@nestjs/core',
  '@nestjs/core/injector/injector',
  '@nestjs/core/errors/exceptions/unknown-dependencies.exception',
]) {
  const loaded = await import(name);
  jest.doMock(name, () => loaded);
}
const { ClsModule } = jest.requireActual<any>('nestjs-cls');
const {
  ClsPluginTransactional,
  TransactionHost,
  Transactional: ClsTransactional,
} = jest.requireActual<any>('@nestjs-cls/transactional');
const { TransactionalAdapterTypeOrm } = jest.requireActual<any>('@nestjs-cls/transactional-adapter-typeorm');

initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE });

const expiresAt = new Date('2130-01-01');

@Injectable()
class Work {
  @Transactional() async patched(work) {
    return work();
  }

  @ClsTransactional() async cls(work) {
    return work();
  }
}

const LIBRARIES = {
  'typeorm-transactional': async (database) => {
    const useFactory = (dataSource) => {
      addTransactionalDataSource(dataSource);
      closeAfterTest(() => deleteDataSourceByName('default'));
      return { resolveManager: () => dataSource.manager, cache: { enabled: true } };
    };
    const t = await boot({
      database,
      providers: [Work],
      authz: AuthzModule.forRootAsync({ inject: [DataSource], useFactory }),
    });
    return { ...t, inTransaction: (work) => t.app.get(Work).patched(work) };
  },
  '@nestjs-cls/transactional': async (database) => {
    const adapter = new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource });
    const t = await boot({
      database,
      providers: [Work],
      imports: [ClsModule.forRoot({ plugins: [new ClsPluginTransactional({ adapter })] })],
      authz: AuthzModule.forRootAsync({
        inject: [TransactionHost],
        useFactory: (host) => ({ resolveManager: () => host.tx, cache: { enabled: true } }),
      }),
    });
    return { ...t, inTransaction: (work) => t.app.get(Work).cls(work) };
  },
};

describe.each(Object.keys(LIBRARIES).flatMap((library) => ENGINES.map((engine) => [library, engine])))(
  'resolveManager with %s on %s',
  (library, engine) => {
    async function start() {
      const t = await LIBRARIES[library](await temporaryDatabase(engine));
      await t.authz.definitions.apply({ groups: { a: {}, b: {} } });
      const cancel = new Error('401');
      const failing = (work) =>
        expect(
          t.inTransaction(async () => {
            await work();
            throw cancel;
          }),
        ).rejects.toBe(cancel);
      return {
        ...t,
        failing,
        user: await t.authz.forUser(1),
        groups: async () => (await t.authz.forUser(1)).getGroups(),
      };
    }

    it('takes every kind of write back with a rollback, and keeps it with a commit', async () => {
      const t = await start();
      const writes = async () => {
        await t.user.addGroup('a');
        await t.accessTokens.create(1, { name: 'CI' });
        await t.accounts.save(1, { provider: 'github', providerUserId: 1 });
        return (await t.refreshTokens.create(1, { expiresAt })).secret;
      };
      const state = async (secret) => [
        await t.groups(),
        (await t.accessTokens.list(1)).length,
        (await t.accounts.list(1)).length,
        (await t.refreshTokens.findBySecret(secret)) !== null,
      ];
      let secret;
      await t.failing(async () => (secret = await writes()));
      expect(await state(secret)).toEqual([[], 0, 0, false]);
      secret = await t.inTransaction(writes);
      await t.failing(() => t.authz.removeUser(1));
      expect(await state(secret)).toEqual([['a'], 1, 1, true]);
    });

    if (engine !== 'sqlite')
      it('rotates more tokens at once than the pool has connections', async () => {
        const t = await start();
        const issued = await Promise.all(range(30).map((id) => t.refreshTokens.create(id, { expiresAt })));
        const next = await Promise.all(
          issued.map(({ secret }) => t.inTransaction(() => t.refreshTokens.rotate(secret))),
        );
        expect(next.map(({ token }) => token.userId)).toEqual(range(30).map(String));
      });

    it('lets a subscriber of changes$ write after the commit', async () => {
      const t = await start();
      const written = latch();
      t.authz.audit.changes$.subscribe(({ group }) => group === 'a' && written.open(t.user.addGroup('b')));
      await t.inTransaction(() => t.user.addGroup('a'));
      await written.opened;
      expect(await t.groups()).toEqual(['a', 'b']);
    });

    it('takes a rotation back, and never the revocation after a reuse', async () => {
      const t = await start();
      const { secret } = await t.refreshTokens.create(1, { expiresAt });
      await t.failing(() => t.refreshTokens.rotate(secret));
      const next = await t.refreshTokens.rotate(secret);
      expect(await t.refreshTokens.findBySecret(next.secret)).not.toBeNull();
      await t.failing(async () => expect(await t.refreshTokens.rotate(secret)).toBeNull());
      expect(await t.refreshTokens.findBySecret(next.secret)).toBeNull();
    });

    if (engine === 'sqlite') return;

    it('revokes the family when a rotation loses a race and is rolled back', async () => {
      const t = await start();
      const { secret } = await t.refreshTokens.create(1, { expiresAt });
      const [rotated, released] = [latch(), latch()];
      const winner = t.inTransaction(async () => {
        rotated.open(await t.refreshTokens.rotate(secret));
        await released.opened;
      });
      const next = await rotated.opened;
      const loser = t.failing(async () => expect(await t.refreshTokens.rotate(secret)).toBeNull());
      while (t.queries.filter((query) => /auth_refresh_families.*FOR UPDATE/.test(query)).length < 2)
        await t.groups().then(() => t.dataSource.query('SELECT 1'));
      released.open();
      await Promise.all([winner, loser]);
      expect(await t.refreshTokens.findBySecret(next.secret)).toBeNull();
    });
  },
);

describe('resolveManager', () => {
  it('gives way to a manager, and writes nothing when it fails or names a transaction that was rolled back', async () => {
    let resolve: any = () => null;
    const t = await boot({ authz: { resolveManager: () => resolve() } });
    await t.authz.groups.create('a');
    resolve = () => {
      throw new Error('no context');
    };
    await expect(t.authz.groups.create('b')).rejects.toThrow('no context');
    await t.authz.groups.create('c', { manager: t.dataSource.manager });
    resolve = async () => t.dataSource.manager;
    await expectError(t.authz.groups.create('d'), 'invalid_argument', 'a promise');
    await rolledBack(t.dataSource, (manager) => (resolve = () => manager));
    await expectError(t.authz.groups.create('e'), 'invalid_argument', 'has ended');
    expect((await t.authz.groups.list()).items.map(({ name }) => name)).toEqual(['a', 'c']);
  });
});
