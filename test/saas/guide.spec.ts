import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import request from 'supertest';
import { boot, ENGINES, expectError, temporaryDatabase } from '../support/app.js';
import { forbidden } from '../support/http.js';
import { Invitation, Workspace, WorkspacesModule } from './app.js';

const GUIDE = readFileSync('docs/multi-tenant-saas.md', 'utf8');
const blocksOf = (language) =>
  [...GUIDE.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map((it) => it[1]);
const lacking = (what) =>
  forbidden('permission_denied', `You cannot give or take ${what}, because you do not have it yourself.`);

it('shows in the guide the code that is tested here', () => {
  const examples = blocksOf('ts').map((code) => code.replace(/^import .*\n/gm, '').trim());
  expect(examples).toHaveLength(8);
  for (const example of examples) expect(readFileSync('test/saas/app.ts', 'utf8')).toContain(example);
});

describe.each(ENGINES)('the app of "Roles for a multi-tenant SaaS" on %s', (engine) => {
  /** `acme` has an owner, an admin and a member, who are named so. `globex` has only its owner, `rival`. */
  async function start() {
    const database = await temporaryDatabase(engine);
    const app = await boot({ database, authz: false, orm: { synchronize: true }, imports: [WorkspacesModule] });
    const put = (path, user) => request(app.url).put(path).set('x-user', user);
    const create = async (user, name) => (await app.post('/workspaces', user).send({ name }).expect(201)).body.id;
    const [id, otherId] = [await create('owner', 'Acme'), await create('rival', 'Globex')];
    const [acme, globex] = [`/workspaces/${id}`, `/workspaces/${otherId}`];
    const invite = async (by, role, workspace = acme) =>
      `/invitations/${(await app.post(`${workspace}/invitations`, by).send({ role }).expect(201)).body.id}/accept`;
    const members = async (asker = 'member') => {
      const { items } = (await app.get(`${acme}/members`, asker).expect(200)).body;
      return Object.fromEntries(items.map((it) => [it.userId, it.assignments.map(({ name }) => name).join()]));
    };
    await app.post(await invite('owner', 'admin'), 'admin').expect(201);
    await app.post(await invite('admin', 'member'), 'member').expect(201);
    return { ...app, put, id, otherId, acme, globex, invite, members };
  }
  const FOUNDERS = { owner: 'member,owner', admin: 'admin,member', member: 'member' };

  it('lets people in by invitation only, once, and with no more than the inviter has', async () => {
    const { get, post, delete: remove, authz, id, acme, globex, invite, members } = await start();
    await post('/workspaces').send({ name: 'Nobody' }).expect(401);
    await get('/workspaces', 'admin').expect(200, { items: [id], total: 1 });
    await get(`${globex}/members`, 'owner').expect(403, forbidden('group_denied'));
    await get('/workspaces/%00/members', 'owner').expect(400, /invalid_id/);
    await post(`${acme}/invitations`, 'member').send({ role: 'member' }).expect(403, forbidden('permission_denied'));
    await post(`${acme}/invitations`, 'admin')
      .send({ role: 'boss' })
      .expect(404, /No such role/);
    await post(`${acme}/invitations`, 'admin')
      .send({})
      .expect(400, /invalid_name/);
    await post(await invite('admin', 'owner'), 'new').expect(
      403,
      lacking('"billing.manage", which the group "owner" has'),
    );
    await post(await invite('admin', 'owner'), 'admin').expect(403, /You cannot give anything to yourself/);
    expect(await members()).toEqual(FOUNDERS);

    const [link, late] = [await invite('admin', 'member'), await invite('admin', 'member')];
    // On SQLite, TypeORM cannot overlap two transactions of the app's.
    const first = engine === 'sqlite' ? await post(link, 'one') : post(link, 'one');
    const answers = await Promise.all([first, post(link, 'two')]);
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 410]);
    expect((await authz.audit.list({ tenant: id })).items[0]).toMatchObject({ actor: 'admin', group: 'member' });
    await remove(`${acme}/members/admin`, 'owner').expect(200);
    await post(late, 'new').expect(410);
  });

  it('keeps a custom role within its workspace, and within what its author has', async () => {
    const { get, post, put, delete: remove, acme, globex, invite, members } = await start();
    const save = (user, role, permissions?, workspace = acme) =>
      put(`${workspace}/roles/${role}`, user).send({ permissions });
    const roles = async (workspace, user) => (await get(`${workspace}/roles`, user)).body.items.map(({ name }) => name);
    await save('admin', '@accountant', ['billing.manage']).expect(403, lacking('"billing.manage"'));
    await save('owner', '@all', ['*']).expect(403, lacking('"*"'));
    await save('owner', '@empty').expect(400, /invalid_argument/);
    await save('owner', 'member', []).expect(400, /global group, which no tenant can change/);
    expect(await roles(acme, 'admin')).toEqual(['admin', 'member', 'owner']);

    const accountant = { name: '@accountant', description: null, permissions: ['billing.manage'], includes: [] };
    await save('owner', '@Accountant', ['projects.write']).expect(200);
    await save('owner', '@accountant', ['billing.manage']).expect(200, accountant);
    const refusal = JSON.parse(blocksOf('json')[0]);
    await save('admin', '@accountant', []).expect(403, refusal);
    await put(`${acme}/members/member`, 'admin').send({ role: '@accountant' }).expect(403, refusal);
    await remove(`${acme}/roles/@accountant`, 'admin').expect(403, refusal);
    const { body } = await post(await invite('owner', '@accountant'), 'new').expect(201);
    expect(body.permissions).toEqual(['billing.manage', 'projects.read']);

    expect(await roles(globex, 'rival')).toEqual(['admin', 'member', 'owner']);
    await post(`${globex}/invitations`, 'rival').send({ role: '@accountant' }).expect(404);
    await save('rival', '@accountant', [], globex).expect(200);
    await get(`${acme}/roles`, 'rival').expect(403);
    await remove(`${globex}/roles/@accountant`, 'rival').expect(200);
    expect(await members()).toEqual({ ...FOUNDERS, new: '@accountant,member' });
    await remove(`${acme}/roles/@accountant`, 'owner').expect(200);
    expect(await members()).toEqual({ ...FOUNDERS, new: 'member' });
  });

  it('removes members, but no owner by an admin and never the last', async () => {
    const { get, post, put, delete: remove, authz, otherId, acme, globex, invite, members } = await start();
    const setRole = (by, user, role) => put(`${acme}/members/${user}`, by).send({ role });
    const ofOwner = lacking('"billing.manage", which the group "owner" has');
    await remove(`${acme}/members/owner`, 'admin').expect(403, ofOwner);
    await setRole('admin', 'owner', 'member').expect(403, ofOwner);
    await setRole('admin', 'rival', 'member').expect(404, /No such member/);
    await setRole('owner', 'member', '@nothing').expect(404, /unknown_group/);
    await setRole('owner', 'owner', 'admin').expect(403, /You cannot give anything to yourself/);
    await setRole('owner', 'owner', 'member').expect(409, /last_member/);
    await remove(`${acme}/membership`, 'owner').expect(409, /last_member/);
    await expectError(authz.removeUser('owner'), 'last_member');
    expect(await members()).toEqual(FOUNDERS);

    await post(await invite('rival', 'member', globex), 'member').expect(201);
    await remove(`${acme}/members/member`, 'admin').expect(200);
    await get(`${acme}/members`, 'member').expect(403);
    await get('/workspaces', 'member').expect(200, { items: [otherId], total: 1 });

    await setRole('owner', 'admin', 'owner').expect(200);
    await setRole('owner', 'owner', 'member').expect(200);
    await setRole('admin', 'owner', 'owner').expect(200);
    const answers = await Promise.all(['owner', 'admin'].map((user) => remove(`${acme}/membership`, user)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
  });

  it('lets only an owner delete a workspace, and leaves nothing of it but its audit', async () => {
    const { get, post, put, delete: remove, authz, dataSource, id, acme, globex, invite } = await start();
    await put(`${acme}/roles/@closer`, 'owner')
      .send({ permissions: ['workspace.delete'] })
      .expect(200);
    await put(`${acme}/members/member`, 'owner').send({ role: '@closer' }).expect(200);
    const link = await invite('owner', 'admin');
    for (const user of ['admin', 'rival', 'member']) await remove(acme, user).expect(403);
    const counts = async () => [await dataSource.manager.count(Workspace), await dataSource.manager.count(Invitation)];
    expect(await counts()).toEqual([2, 1]);

    await remove(acme, 'owner').expect(200);
    expect(await counts()).toEqual([1, 0]);
    await post(link, 'new').expect(410);
    await get('/workspaces', 'owner').expect(200, { items: [], total: 0 });
    await get(`${globex}/members`, 'rival').expect(200);
    expect(await authz.forTenant(id).groups.get('@closer')).toBeNull();
    expect((await authz.audit.list({ tenant: id })).items[0]).toMatchObject({ actor: 'owner' });
  });
});
