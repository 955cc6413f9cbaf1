import { setTimeout } from 'node:timers/promises';
import { beforeEach, describe, expect, it } from '@jest/globals';
import { Controller, Get, Query } from '@nestjs/common';
import { AuthzService, GateService, RequirePermission } from 'nestjs-authz';
import { ENGINES, expectError, range, sharedApp } from '../support/app.js';

@Controller()
class Routes {
  constructor(
    private readonly authz: AuthzService,
    private readonly gate: GateService,
  ) {}

  @Get('edit') @RequirePermission('posts.edit') edit() {}

  @Get('slow') async slow(@Query('wait') wait) {
    await setTimeout(Number(wait));
    const user = await this.authz.currentUser();
    return [user?.tenant, await this.gate.allows('posts.edit'), (await this.authz.forUser(1)).can('posts.edit')];
  }
}

async function resolveTenant(context) {
  const { tenant } = context.switchToHttp().getRequest().headers;
  await setTimeout(1);
  if (tenant === 'broken') throw new Error('no directory');
  return tenant;
}

describe.each(ENGINES)('tenants on %s', (engine) => {
  const t = sharedApp(engine, { controllers: [Routes], authz: { resolveTenant } });
  const inTenant = (tenant?) => t.authz.forUser(1, { tenant });
  const groupsIn = async (tenant?) => (await inTenant(tenant)).getGroups();

  beforeEach(() =>
    t.authz.definitions.apply({
      groups: { member: {}, editor: { permissions: ['posts.edit'] } },
      users: { 1: { groups: ['member', { name: 'editor', tenant: 'acme' }] } },
    }),
  );

  it('add their own assignments to the global ones, and are compared exactly', async () => {
    expect(await groupsIn('acme')).toEqual(['editor', 'member']);
    for (const other of [undefined, null, 'ACME', 'acme ', 0]) expect(await groupsIn(other)).toEqual(['member']);
    await (await inTenant(7)).addGroup('editor');
    expect((await inTenant('7')).toJSON()).toMatchObject({ tenant: '7', groups: ['editor', 'member'] });
  });

  it('are each written alone', async () => {
    const inGlobex = await inTenant('globex');
    await inGlobex.syncGroups(['editor']);
    await (await inTenant('acme')).syncGroups([]);
    expect([await groupsIn(), await groupsIn('acme'), inGlobex.getGroups()]).toEqual([
      ['member'],
      ['member'],
      ['editor', 'member'],
    ]);
    await (await inTenant()).syncGroups([]);
    expect(await groupsIn('globex')).toEqual(['editor']);
  });

  it('refuse to remove what is held only globally', async () => {
    const user = await inTenant('acme');
    await expectError(user.removeGroup('editor', 'member'), 'held_globally', '"member"', '"acme"');
    expect(await groupsIn('acme')).toEqual(['editor', 'member']);
    await user.addGroup('member');
    await user.removeGroup('member', 'never-held');
    expect(user.getGroups()).toEqual(['editor', 'member']);
  });

  it('stay with an AuthzUser unless another is asked for', async () => {
    const user = await inTenant('acme');
    const tenants = [undefined, {}, { tenant: 'globex' }, { tenant: null }].map(async (options) => [
      (await t.authz.forUser(user, options)).tenant,
      await t.gate.forUser(user, options).allows('posts.edit'),
    ]);
    expect(await Promise.all(tenants)).toEqual([
      ['acme', true],
      ['acme', true],
      ['globex', false],
      [undefined, false],
    ]);
    expect([await user.canDo('posts.edit'), await t.gate.forUser(1, { tenant: 'acme' }).allows('posts.edit')]).toEqual([
      true,
      true,
    ]);
    await expectError(t.authz.forUser(1, 'acme' as any), 'invalid_argument');
  });

  it('come from resolveTenant, whose failure lets nobody in', async () => {
    const statuses = ['acme', 'globex', 'broken', '', 'x'.repeat(256)].map(
      async (tenant) => (await t.get('/edit', 1).set({ tenant })).status,
    );
    expect(await Promise.all(statuses)).toEqual([200, 403, 500, 500, 500]);
    await t.get('/edit', 1).expect(403);
  });

  it('do not leak into each other when their requests interleave', async () => {
    const tenants = range(40).map((at) => (at % 2 ? 'acme' : 'globex'));
    const answers = await Promise.all(
      tenants.map((tenant, at) => t.get(`/slow?wait=${(at * 7) % 15}`, 1).set({ tenant })),
    );
    expect(answers.map(({ body }) => body)).toEqual(tenants.map((tenant) => [tenant, tenant === 'acme', false]));
  });
});
