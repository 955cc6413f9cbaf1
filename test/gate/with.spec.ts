import { get } from 'node:http';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Post, Sse } from '@nestjs/common';
import { ActingUser, GateService, GroupPermissionRepository } from 'nestjs-authz';
import { FakeGateService, inMemory } from 'nestjs-authz/testing';
import { concatMap, Subject } from 'rxjs';
import { Entity, PrimaryColumn } from 'typeorm';
import { boot, closeAfterTest, ENGINES, expectError, rolledBack, temporaryDatabase } from '../support/app.js';
import { PEOPLE } from '../support/http.js';
import { eventually } from '../support/servers.js';

@Entity()
class Note {
  @PrimaryColumn() owner!: string;
}

@Controller()
class Feed {
  readonly notes = new Subject<void>();

  constructor(private readonly gate: GateService) {
    gate.define('nested', () => gate.allows('p.a'));
    gate.define('inAcme', (user) => user?.tenant === 'acme');
  }

  @Sse('feed') feed(@ActingUser() user) {
    const gate = this.gate.with({ user });
    return this.notes.pipe(concatMap(async () => ({ data: [await gate.allows('p.a'), await gate.allows('nested')] })));
  }
  @Post('notes') send() {
    this.notes.next();
    // Long enough for the streams to be judged while this request is still running.
    return this.gate.allows('p.a').then(() => new Promise((resolve) => setTimeout(resolve, 50)));
  }
  @Get('current') async current() {
    const ask = (options, ability) => this.gate.with(options).allows(ability);
    return [
      await ask({}, 'p.a'),
      await ask({}, 'inAcme'),
      await ask({ tenant: null }, 'inAcme'),
      await ask({ user: undefined, tenant: null }, 'p.a'),
    ];
  }
}

async function start(setup = {}) {
  const t = await boot({ controllers: [Feed], ...setup });
  await t.authz.definitions.apply(PEOPLE);
  return t;
}

describe.each([false, true])('gate.with({ user }), cache %s', (enabled) => {
  it("judges a stream's events as its listener, not their sender, and follows a revocation", async () => {
    const t = await start({ authz: { cache: { enabled } } });
    const heard = { a: [], b: [], guest: [] };
    for (const [user, events] of Object.entries<unknown[]>(heard)) {
      const request = get(`${t.url}/feed`, { headers: user === 'guest' ? {} : { 'x-user': user } }, (response) =>
        response
          .on('error', () => undefined)
          .on('data', (chunk) => events.push(...(String(chunk).match(/\[.*\]/g) ?? []))),
      );
      closeAfterTest(() => request.on('error', () => undefined).destroy());
    }
    await eventually(async () => t.app.get(Feed).notes.observers.length === 3);
    const send = async (sender, count) => {
      await t.post('/notes', sender).expect(201);
      await eventually(async () => Object.values(heard).every((events) => events.length === count));
    };
    await send('ab', 1);
    await send('b', 2);
    await t.authz.removeUser('a');
    await send('ab', 3);
    const [yes, no] = ['[true,true]', '[false,false]'];
    expect(heard).toEqual({ a: [yes, yes, no], b: [no, no, no], guest: [no, no, no] });
  });
});

describe('gate.with()', () => {
  it('takes what it is not told from the request, and a user key with no user as a guest', async () => {
    const t = await start({ authz: { resolveTenant: () => 'acme' } });
    await t.get('/current', 'a').expect(200, [true, true, false, false]);
    expect(await t.gate.with({}).allows('p.a')).toBe(false);
  });

  it('needs a tenant in an app that has tenants, unless the user is an AuthzUser', async () => {
    const t = await start({ authz: { resolveTenant: () => 'acme' } });
    for (const options of [{ user: 'a' }, { user: { id: 'a' } }, { user: null }, { user: 'a', tenant: undefined }])
      await expectError(() => t.gate.with(options), 'invalid_argument', 'needs a "tenant"');
    const user = await t.authz.forUser('a', { tenant: 'acme' });
    const asked = [{ user }, { user, tenant: null }, { user: 'a', tenant: 'acme' }, { user: 'a', tenant: null }];
    expect(await Promise.all(asked.map((options) => t.gate.with(options).allows('inAcme')))).toEqual([
      true,
      false,
      true,
      false,
    ]);
  });

  it('refuses what is not its options', async () => {
    const t = await start();
    for (const options of [
      undefined,
      null,
      'a',
      { id: 'a' },
      { usr: 'a' },
      await t.authz.forUser('a'),
      Promise.resolve({}),
    ])
      await expectError(() => t.gate.with(options as any), 'invalid_argument', 'gate.with()');
    await expectError(() => t.gate.with({ user: 'a', tenant: '' }), 'invalid_id');
    await expectError(t.gate.with({ user: {} }).allows('p.a'), 'invalid_id');
  });

  it('asks every kind of question, with no request context too', async () => {
    const t = await start({ orm: { entities: [Note] }, authz: { requestContext: false } });
    t.gate.policy(Note, { scopes: { view: (user) => ({ owner: user.id }) } });
    await t.dataSource.manager.insert(Note, [{ owner: 'a' }, { owner: 'b' }]);
    const gate = t.gate.with({ user: 'a' });
    expect([await gate.denies('p.b'), (await gate.inspect('p.a')).decidedBy]).toEqual([true, 'permission']);
    await expect(gate.authorize('p.b')).rejects.toMatchObject({ status: 403 });
    expect(await (await gate.scope('view', t.dataSource.createQueryBuilder(Note, 'note'))).getMany()).toEqual([
      { owner: 'a' },
    ]);
    await expectError(t.gate.with({}).allows('p.a'), 'no_request_context');
  });

  it('is on the fake Gate too', async () => {
    const gate = new FakeGateService({ view: true });
    expect([await gate.with({ user: 7 }).allows('view'), gate.calls]).toEqual([
      true,
      [{ user: 7, ability: 'view', args: [] }],
    ]);
  });

  it('takes a manager with the in-memory repository, and tells one of the first release what it lacks', async () => {
    const t = await start({ orm: false, override: inMemory, authz: { resolveGroups: () => 'mod' } });
    await t.authz.groups.addPermission('mod', 'p.b');
    const gate = t.gate.with({ user: { id: 'a' }, manager: {} as any });
    expect([await gate.allows('p.a'), await gate.allows('p.b')]).toEqual([true, true]);
    t.app.get(GroupPermissionRepository).loadGrantsIn = undefined;
    await expectError(gate.allows('p.a'), 'unsupported_repository', 'loadGrantsIn()');
  });
});

describe.each(ENGINES)('gate.with({ manager }) on %s', (engine) => {
  it("sees the transaction's writes, which nobody else does and no cache keeps", async () => {
    const t = await start({ database: await temporaryDatabase(engine), authz: { cache: { enabled: true } } });
    const user = await t.authz.forUser('b');
    const ask = async (manager?) => [
      await t.gate.with({ user, manager }).allows('p.a'),
      await t.gate.with({ user, manager }).allows('nested'),
    ];
    let ended;
    await rolledBack(t.dataSource, async (manager) => {
      await user.addPermission('p.a', { manager: (ended = manager) });
      expect([await ask(manager), await ask(), await ask(t.dataSource.manager)].flat()).toEqual([
        true,
        true,
        false,
        false,
        false,
        false,
      ]);
    });
    expect(await ask()).toEqual([false, false]);
    for (const manager of [ended, {}, null]) await expectError(ask(manager), 'invalid_argument', '"manager"');
  });
});
