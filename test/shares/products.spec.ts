// Two well-known products, modelled on their public descriptions with the recipes of docs/sharing.md.
import { beforeEach, describe, expect, it } from '@jest/globals';
import { Body, Controller, Delete, Get, Param, Patch, Post } from '@nestjs/common';
import {
  ActingUser,
  allowedTo,
  allowWhere,
  anyOf,
  AuthzService,
  BasePolicy,
  GateService,
  holds,
  Policy,
  PolicyFor,
  PolicyResource,
  PolicyResponse,
} from 'nestjs-authz';
import { actingAs } from 'nestjs-authz/testing';
import request from 'supertest';
import { Column, DataSource, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import { boot, ENGINES, sharedApp } from '../support/app.js';

const HIDDEN = { otherwise: PolicyResponse.denyAsNotFound() };
const allowedIn = (answers) => Object.keys(answers).filter((action) => answers[action]);

@Entity('folders')
class Folder {
  @PrimaryColumn({ type: String }) id: any;
  @ManyToOne(() => Folder) parent: any;
  /** The parent, unless the folder has limited access. */
  @ManyToOne(() => Folder) inheritsFrom: any;
}

@Entity('channels')
class Channel {
  @PrimaryColumn({ type: String }) id: any;
}

@Entity('files')
class File {
  @PrimaryColumn({ type: String }) id: any;
  @Column({ type: Boolean, default: false }) openByLink: any;
  @ManyToOne(() => Folder) folder: any;
  @ManyToMany(() => Channel) @JoinTable() channels: any;
}

@PolicyFor(Folder, { parent: 'inheritsFrom', shares: true })
class Folders extends BasePolicy {
  view = allowWhere(() => holds('drive.view'), HIDDEN);
  /** A folder with limited access shows in its parent, also to those who cannot open it. */
  list = allowWhere(() => anyOf(allowedTo('view'), { parent: holds('drive.view') }));
  share = allowWhere(() => holds('drive.share'));
}

@PolicyFor(Channel, { shares: true })
class Channels extends BasePolicy {}

@PolicyFor(File, { parent: 'folder', shares: true })
class Files extends BasePolicy {
  view = allowWhere(() => anyOf(holds('drive.view'), { channels: { some: holds('drive.view') } }));
  open = allowWhere(() => anyOf({ openByLink: true }, allowedTo('view')), HIDDEN);
  sharedWithMe = allowWhere(() => holds('drive.view', { inherited: false }));
  comment = allowWhere(() => holds('drive.comment'));
  edit = allowWhere(() => holds('drive.edit'), { fields: { folder: () => ({ folder: holds('drive.share') }) } });
  /** Ownership does not pass down from a folder. */
  delete = allowWhere(() => holds('drive.own', { inherited: false }));
}

@Controller()
class Drive {
  constructor(
    private readonly authz: AuthzService,
    private readonly gate: GateService,
    private readonly db: DataSource,
  ) {}

  @Get('list/:kind/:action') async list(@Param('kind') kind, @Param('action') action) {
    const query = await this.gate.scope(action, this.db.createQueryBuilder(kind === 'files' ? File : Folder, 'row'));
    return (await query.orderBy('row.id').getMany()).map(({ id }) => id);
  }
  @Get('files/:id') @Policy('open', { resource: File, param: 'id' }) async open(@PolicyResource() file) {
    return allowedIn((await this.gate.permitted([file], ['comment', 'edit', 'delete']))[0]);
  }
  @Patch('files/:id') @Policy('open', { resource: File, param: 'id' }) async move(
    @PolicyResource() file,
    @Body() body,
  ) {
    const changes = { folder: { id: body.to } };
    await this.gate.authorizeChange('edit', file, changes);
    await this.db.manager.update(File, file.id, changes);
  }
  @Post('folders/:id/shares')
  @Policy('view', 'share', { resource: Folder, param: 'id' })
  share(@ActingUser() by, @PolicyResource() folder, @Body() share) {
    return this.authz.shares.add(folder, share, { by });
  }
  @Delete('folders/:id/shares/:user')
  @Policy('view', 'share', { resource: Folder, param: 'id' })
  unshare(@ActingUser() by, @PolicyResource() folder, @Param('user') user) {
    return this.authz.shares.remove(folder, { user }, { by });
  }
}

describe('Google Drive, tested with actingAs on SQLite', () => {
  const [OWNER, EDITOR, COMMENTER, VIEWER, OTHER] = [1, 2, 3, 4, 5];
  let t, rows, owner, editor, commenter, viewer, other;
  const signIn = async (id, groups: string[] = []) => request.agent(t.url).set(await actingAs(t.app, { id, groups }));
  const list = async (client, path = 'files/view') => (await client.get(`/list/${path}`).expect(200)).body;

  beforeEach(async () => {
    t = await boot({
      orm: { entities: [Folder, File, Channel] },
      providers: [Folders, Files, Channels],
      controllers: [Drive],
    });
    await t.authz.definitions.apply({
      permissions: ['drive.view', 'drive.comment', 'drive.edit', 'drive.share', 'drive.own'],
      groups: {
        viewer: { permissions: ['drive.view'] },
        commenter: { permissions: ['drive.comment'], includes: ['viewer'] },
        editor: { permissions: ['drive.edit', 'drive.share'], includes: ['commenter'] },
        owner: { permissions: ['drive.*'] },
        blocked: { denies: ['drive.*'] },
        staff: {},
        design: { includes: ['staff'] },
      },
    });
    rows = {};
    const create = async (Entity, id, ownerId, values = {}) => {
      rows[id] = await t.dataSource.manager.save(t.dataSource.manager.create(Entity, { id, ...values }));
      await t.authz.shares.add(rows[id], { user: ownerId, as: 'owner' });
    };
    await create(Folder, 'work', OWNER);
    await create(Folder, 'plans', OWNER, { parent: rows.work, inheritsFrom: rows.work });
    await create(Folder, 'private', OWNER, { parent: rows.work });
    await create(File, 'roadmap', OWNER, { folder: rows.plans });
    await create(File, 'sketch', EDITOR, { folder: rows.plans });
    await create(File, 'salaries', OWNER, { folder: rows.private });
    [owner, editor, commenter, viewer, other] = await Promise.all([1, 2, 3, 4, 5].map((id) => signIn(id)));
    for (const [user, as] of [
      [EDITOR, 'editor'],
      [COMMENTER, 'commenter'],
      [VIEWER, 'viewer'],
    ])
      await owner.post('/folders/work/shares').send({ user, as }).expect(201);
  });

  it("gives a folder's roles on all that is in it, but not its ownership", async () => {
    await owner.get('/files/roadmap').expect(200, ['comment', 'edit', 'delete']);
    await editor.get('/files/roadmap').expect(200, ['comment', 'edit']);
    await commenter.get('/files/roadmap').expect(200, ['comment']);
    await viewer.get('/files/roadmap').expect(200, []);
    await other.get('/files/roadmap').expect(404);
    await owner.get('/files/sketch').expect(200, ['comment', 'edit']);
  });

  it('lets an editor share, but neither make an owner nor remove one', async () => {
    await commenter.post('/folders/plans/shares').send({ user: OTHER, as: 'viewer' }).expect(403);
    await editor
      .post('/folders/plans/shares')
      .send({ user: OTHER, as: 'owner' })
      .expect(403, /you do not have it here/);
    await editor.post('/folders/plans/shares').send({ user: OWNER, as: 'blocked' }).expect(403);
    await editor.delete(`/folders/work/shares/${OWNER}`).expect(403, /you do not have it here/);
    await editor.post('/folders/plans/shares').send({ user: OTHER, as: 'editor' }).expect(201);
    expect(await list(other)).toEqual(['roadmap', 'sketch']);
    await editor.delete(`/folders/plans/shares/${OTHER}`).expect(200);
    expect(await list(other)).toEqual([]);
  });

  it('judges a block by what it denies, and not by whom it shuts out', async () => {
    await t.authz.definitions.apply({ groups: { hidden: { denies: ['drive.view'] } } });
    await editor.post('/folders/plans/shares').send({ user: OWNER, as: 'hidden' }).expect(201);
    expect(await list(owner)).toEqual(['salaries']);
  });

  it('raises a role further down, and never lowers one', async () => {
    await owner.post('/folders/plans/shares').send({ user: VIEWER, as: 'commenter' }).expect(201);
    await owner.post('/folders/plans/shares').send({ user: EDITOR, as: 'viewer' }).expect(201);
    await viewer.get('/files/roadmap').expect(200, ['comment']);
    await editor.get('/files/roadmap').expect(200, ['comment', 'edit']);
  });

  it('shows a private subfolder, and opens it only to those who are added to it', async () => {
    expect([await list(editor, 'folders/list'), await list(editor, 'folders/view')]).toEqual([
      ['plans', 'private', 'work'],
      ['plans', 'work'],
    ]);
    await editor.get('/files/salaries').expect(404);
    await owner.post('/folders/private/shares').send({ user: EDITOR, as: 'viewer' }).expect(201);
    await editor.get('/files/salaries').expect(200, []);
  });

  it('shares with a group inside a group, less one who is blocked, for as long as they are in it', async () => {
    await owner.post('/folders/work/shares').send({ group: 'staff', as: 'viewer' }).expect(201);
    const [designer, blocked] = [await signIn(6, ['design']), await signIn(7, ['design'])];
    await owner.post('/folders/plans/shares').send({ user: 7, as: 'blocked' }).expect(201);
    expect([await list(designer), await list(blocked)]).toEqual([['roadmap', 'sketch'], []]);
    expect(await list(await signIn(6))).toEqual([]);
  });

  it('lets access follow a move, which needs both folders', async () => {
    await editor.patch('/files/roadmap').send({ to: 'private' }).expect(403);
    await editor.patch('/files/sketch').send({ to: 'private' }).expect(403);
    await owner.patch('/files/roadmap').send({ to: 'private' }).expect(200);
    await owner.patch('/files/salaries').send({ to: 'work' }).expect(200);
    expect(await list(viewer)).toEqual(['salaries', 'sketch']);
  });

  it('keeps what is only inside a shared folder out of "shared with me"', async () => {
    await t.authz.shares.add(rows.salaries, { user: VIEWER, as: 'viewer' });
    expect(await list(viewer, 'files/sharedWithMe')).toEqual(['salaries']);
  });

  it('opens a file to anyone with the link, and lists it for none of them', async () => {
    const guest = request.agent(t.url);
    await t.dataSource.manager.update(File, 'roadmap', { openByLink: true });
    for (const client of [guest, other]) await client.get('/files/roadmap').expect(200, []);
    expect([(await guest.get('/files/sketch')).ok, await list(guest), await list(other)]).toEqual([false, [], []]);
  });

  it('opens a file through any one of its channels', async () => {
    const { manager } = t.dataSource;
    const channels = await manager.save(manager.create(Channel, [{ id: 'a' }, { id: 'b' }]));
    await manager.save(Object.assign(rows.salaries, { channels }));
    await t.authz.shares.add(channels[0], { user: OTHER, as: 'viewer' });
    for (const row of [channels[1], rows.salaries]) await t.authz.shares.add(row, { user: OTHER, as: 'blocked' });
    expect(await list(other)).toEqual(['salaries']);
    await other.get('/files/salaries').expect(200, []);
  });
});

const LEVELS = ['read', 'triage', 'write', 'maintain', 'admin'];

@Entity('repos')
class Repo {
  @PrimaryColumn({ type: String }) id: any;
  @Column({ type: String }) org: any;
  @Column({ type: Boolean, default: false }) isPublic: any;
}

@PolicyFor(Repo, { tenant: 'org', shares: true })
class Repos extends BasePolicy {
  read = allowWhere(() => anyOf({ isPublic: true }, holds('repo.read')), HIDDEN);
  triage = allowWhere(() => holds('repo.triage'));
  write = allowWhere(() => holds('repo.write'));
  maintain = allowWhere(() => holds('repo.maintain'));
  admin = allowWhere(() => holds('repo.admin'));
}

@Controller(':org')
class GitHub {
  constructor(
    private readonly authz: AuthzService,
    private readonly gate: GateService,
    private readonly db: DataSource,
  ) {}

  /** Each repository that the user finds, with their highest role on it. */
  @Get() async list() {
    const repos = await (await this.gate.scope('read', this.db.createQueryBuilder(Repo, 'repo'))).getMany();
    const permitted = await this.gate.permitted(repos, LEVELS);
    return Object.fromEntries(repos.map(({ id }, at) => [id, allowedIn(permitted[at]).at(-1)]));
  }
  @Post(':id/access')
  @Policy('read', 'admin', { resource: Repo, param: 'id' })
  share(@ActingUser() by, @PolicyResource() repo, @Body() share) {
    return this.authz.shares.add(repo, share, { by });
  }
}

describe.each(ENGINES)('GitHub on %s', (engine) => {
  const [OWNER, MEMBER, ENGINEER, ON_CALL, OUTSIDER] = [1, 2, 3, 4, 5];
  const t = sharedApp(engine, {
    orm: { entities: [Repo] },
    providers: [Repos],
    controllers: [GitHub],
    authz: { resolveTenant: (context) => context.switchToHttp().getRequest().params.org },
  });
  const roles = async (user, org = 'acme') => (await t.get(`/${org}`, user).expect(200)).body;
  const share = (by, repo, body) => t.post(`/acme/${repo}/access`, by).send(body);
  const setBaseRole = (role) => t.authz.forTenant('acme').groups.include('@members', role);

  beforeEach(async () => {
    await t.dataSource.manager.save(Repo, [
      { id: 'api', org: 'acme' },
      { id: 'infra', org: 'acme' },
      { id: 'site', org: 'acme', isPublic: true },
      { id: 'secret', org: 'globex' },
    ]);
    const ladder = LEVELS.map((level, at) => [
      level,
      { permissions: [`repo.${level}`], includes: LEVELS.slice(0, at) },
    ]);
    const groups = {
      '@members': {},
      '@owners': { includes: ['@members', 'admin'] },
      '@engineering': { includes: ['@members'] },
      '@backend': { includes: ['@engineering'] },
      '@on-call': { includes: ['@backend'] },
    };
    await t.authz.definitions.apply({
      groups: Object.fromEntries(ladder),
      tenants: { acme: { groups }, globex: { groups } },
    });
    for (const [id, group] of [
      [OWNER, '@owners'],
      [MEMBER, '@members'],
      [ENGINEER, '@engineering'],
      [ON_CALL, '@on-call'],
    ] as const)
      await (await t.authz.forUser(id, { tenant: 'acme' })).addGroup(group);
  });

  it("makes an organisation's owners admins of its repositories, and of no others", async () => {
    expect([await roles(OWNER), await roles(OWNER, 'globex'), await roles(undefined)]).toEqual([
      { api: 'admin', infra: 'admin', site: 'admin' },
      {},
      { site: 'read' },
    ]);
    await share(OWNER, 'secret', { user: MEMBER, as: 'read' }).expect(404);
  });

  it('gives the base role to members and not to outside collaborators, and lets the higher role win', async () => {
    expect(await roles(MEMBER)).toEqual({ site: 'read' });
    await setBaseRole('triage');
    await share(OWNER, 'api', { user: MEMBER, as: 'maintain' }).expect(201);
    await share(OWNER, 'infra', { user: MEMBER, as: 'read' }).expect(201);
    await share(OWNER, 'api', { user: OUTSIDER, as: 'write' }).expect(201);
    expect([await roles(MEMBER), await roles(OUTSIDER)]).toEqual([
      { api: 'maintain', infra: 'triage', site: 'triage' },
      { api: 'write', site: 'read' },
    ]);
  });

  it("passes a team's access to the teams inside it, and not to its parent or its namesake", async () => {
    await (await t.authz.forUser(OUTSIDER, { tenant: 'globex' })).addGroup('@engineering');
    await share(OWNER, 'api', { group: '@engineering', as: 'write' }).expect(201);
    await share(OWNER, 'infra', { group: '@backend', as: 'maintain' }).expect(201);
    expect([await roles(ON_CALL), await roles(ENGINEER), await roles(OUTSIDER)]).toEqual([
      { api: 'write', infra: 'maintain', site: 'read' },
      { api: 'write', site: 'read' },
      { site: 'read' },
    ]);
    const { items } = await t.authz.shares.holders(t.dataSource.manager.create(Repo, { id: 'infra' }), 'repo.write');
    expect(items.map(({ userId }) => Number(userId))).toEqual([OWNER, ON_CALL]);
  });

  it("lets a repository's admin manage access to that one alone", async () => {
    await share(OWNER, 'api', { user: MEMBER, as: 'admin' }).expect(201);
    await share(OWNER, 'infra', { user: MEMBER, as: 'maintain' }).expect(201);
    await share(MEMBER, 'api', { user: OUTSIDER, as: 'triage' }).expect(201);
    await share(MEMBER, 'infra', { user: OUTSIDER, as: 'read' }).expect(403);
    expect(await roles(OUTSIDER)).toEqual({ api: 'triage', site: 'read' });
  });

  it('takes all access from a member who is removed', async () => {
    await setBaseRole('read');
    await share(OWNER, 'api', { group: '@engineering', as: 'write' }).expect(201);
    await share(OWNER, 'infra', { user: ENGINEER, as: 'admin' }).expect(201);
    await t.authz.forTenant('acme').removeUser(ENGINEER);
    expect(await roles(ENGINEER)).toEqual({ site: 'read' });
  });
});
