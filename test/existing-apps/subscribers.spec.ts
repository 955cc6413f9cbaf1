import { describe, expect, it } from '@jest/globals';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { boot, ENGINES, expectError, latch, rolledBack, temporaryDatabase } from '../support/app.js';

@Entity()
class Account {
  @PrimaryColumn('int') id;
  @Column('int', { default: 0 }) visits;
}

describe.each(ENGINES)("a write from a TypeORM subscriber on %s, with the event's manager", (engine) => {
  async function start(options = {}) {
    const database = await temporaryDatabase(engine);
    const t = await boot({ database, orm: { entities: [Account] }, authz: { defaultGroup: 'member', ...options } });
    await t.authz.definitions.apply({ groups: { member: {}, new: {}, seen: {} } });
    const add = async (id, group, manager) => (await t.authz.forUser(id)).addGroup(group, { manager });
    t.dataSource.subscribers.push({
      async afterInsert({ entity, manager }) {
        await t.authz.addToDefaultGroup(entity, { manager });
        await add(entity, 'new', manager);
      },
      afterUpdate: ({ manager }) => add(1, 'seen', manager),
    });
    const members = async (group) => (await t.authz.groups.members(group)).items.map(({ userId }) => userId);
    return { ...t, members, accounts: t.dataSource.getRepository(Account) };
  }

  it('is made for insert() and update(), which open no transaction, as for save()', async () => {
    const t = await start();
    await t.accounts.insert({ id: 1 });
    await t.accounts.save({ id: 2 });
    await t.accounts.insert([{ id: 3 }, { id: 4 }]);
    await t.accounts.update(1, { visits: 1 });
    const all = ['1', '2', '3', '4'];
    expect([await t.members('member'), await t.members('new'), await t.members('seen')]).toEqual([all, all, ['1']]);
  });

  it('goes with the transaction that insert() runs in', async () => {
    const t = await start();
    await rolledBack(t.dataSource, (manager) => manager.insert(Account, { id: 1 }));
    expect(await t.members('member')).toEqual([]);
  });

  it('is made though other transactions have ended while the subscriber waited', async () => {
    const t = await start();
    const [reached, resumed] = [latch(), latch()];
    t.dataSource.subscribers.push({
      async beforeInsert({ manager }) {
        reached.open();
        await resumed.opened;
        await t.authz.addToDefaultGroup(2, { manager });
      },
    });
    const inserted = t.accounts.insert({ id: 1 });
    await reached.opened;
    await t.authz.groups.create('other');
    await rolledBack(t.dataSource, () => undefined);
    resumed.open();
    await inserted;
    expect(await t.members('member')).toEqual(['1', '2']);
  });

  it('does not bring back the manager of a transaction that was rolled back', async () => {
    const t = await start();
    let manager;
    const expectRefusal = () => expectError(t.authz.addToDefaultGroup(9, { manager }), 'invalid_argument', 'has ended');
    await rolledBack(t.dataSource, (given) => (manager = given));
    t.dataSource.subscribers.push({ afterInsert: expectRefusal });
    await t.accounts.insert({ id: 1 });
    await expectRefusal();
    expect(await t.members('member')).toEqual(['1']);
  });

  it('does not cover a transaction that its runner begins afterwards', async () => {
    const t = await start();
    const runner = t.dataSource.createQueryRunner();
    await runner.manager.createQueryBuilder().delete().from(Account).execute();
    await runner.startTransaction();
    const { manager } = runner;
    await runner.rollbackTransaction();
    await expectError(t.authz.addToDefaultGroup(9, { manager }), 'invalid_argument', 'has ended');
    await runner.release();
  });

  it('leaves resolveManager to go by how its own transaction ended, not the latest', async () => {
    let resolved, committed, undone;
    const t = await start({ resolveManager: () => resolved });
    await rolledBack(t.dataSource, (manager) => (undone = manager));
    await t.dataSource.transaction(async (manager) => void (committed = manager));
    await t.accounts.insert({ id: 1 });
    resolved = undone;
    await expectError(t.authz.addToDefaultGroup(9), 'invalid_argument', 'has ended');
    await rolledBack(t.dataSource, () => undefined);
    resolved = committed;
    await t.authz.addToDefaultGroup(2);
    expect(await t.members('member')).toEqual(['1', '2']);
  });

  it('is refused after a raw BEGIN, whose rollback it would outlive', async () => {
    const t = await start();
    const runner = t.dataSource.createQueryRunner();
    await runner.query('BEGIN');
    await expectError(
      runner.manager.insert(Account, [{ id: 1 }, { id: 2 }]),
      'invalid_argument',
      'not begun through TypeORM',
    );
    await runner.query('ROLLBACK');
    await runner.release();
    expect(await t.members('member')).toEqual([]);
  });
});
