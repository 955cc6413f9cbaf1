import { describe, expect, it } from '@jest/globals';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { boot, ENGINES, expectError, rolledBack, temporaryDatabase } from '../support/app.js';

@Entity()
class Account {
  @PrimaryColumn('int') id;
  @Column('int', { default: 0 }) visits;
}

describe.each(ENGINES)("a write from a TypeORM subscriber on %s, with the event's manager", (engine) => {
  async function start() {
    const database = await temporaryDatabase(engine);
    const t = await boot({ database, orm: { entities: [Account] }, authz: { defaultGroup: 'member' } });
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
