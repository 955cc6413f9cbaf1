import { jest } from '@jest/globals';
import { allowWhere, BasePolicy, holds, PolicyFor } from 'nestjs-authz';
import { Column, DeleteDateColumn, Entity, JoinColumn, ManyToOne, PrimaryColumn } from 'typeorm';
import { range, sharedApp } from './app.js';
import { modelOf, onLibrary, onModel } from './model-steps.js';
import { keyOf, nameOf } from './naive-model.js';
import { labelOf, NaiveShares, PARENTS } from './naive-shares.js';
import { picker, START } from './random-authors.js';

export const USERS = ['ann', 'bob', 'cy', 'dee'];
export const TENANTS = ['acme', 'globex'];
export const KINDS = Object.keys(PARENTS);
/** What `holds()` is given by each action. */
export const ACTIONS: Record<string, [permission: string, inherited: boolean]> = {
  view: ['docs.view', true],
  edit: ['docs.edit', true],
  own: ['docs.view', false],
  all: ['docs.*', true],
};

const OWN_GROUPS = { '@crew': {}, '@sub': { includes: ['@crew', 'team'] } };
const BASICS = {
  permissions: ['docs.view', 'docs.edit', 'docs.*', '*'],
  groups: {
    viewer: { permissions: ['docs.view'] },
    editor: { permissions: ['docs.edit'], includes: ['viewer'] },
    chief: { permissions: ['docs.*'] },
    frozen: { permissions: ['docs.view'], denies: ['docs.edit'] },
    blocked: { denies: ['docs.*'] },
    team: {},
    staff: { includes: ['team'] },
  },
  tenants: {
    acme: { groups: { ...OWN_GROUPS, '@role': { includes: ['editor'] } } },
    globex: { groups: { ...OWN_GROUPS, '@role': { includes: ['frozen'] } } },
  },
  users: {
    ann: { groups: [{ name: '@sub', tenant: 'acme' }] },
    bob: { groups: ['staff', { name: '@crew', tenant: 'globex' }] },
    cy: { groups: [{ name: 'chief', tenant: 'acme' }] },
    dee: { groups: ['editor', { name: 'team', tenant: 'globex' }] },
  },
};

const loose = { createForeignKeyConstraints: false };
const nullable = (type) => Column({ type, nullable: true });

@Entity('shelves')
class Shelf {
  @PrimaryColumn({ type: Number }) id: any;
  @DeleteDateColumn() deletedAt: any;
}

@Entity('projects')
class Project {
  @PrimaryColumn({ type: Number }) id: any;
  @nullable(String) workspaceId: any;
  @nullable(Number) shelfId: any;
  @DeleteDateColumn() deletedAt: any;
  @ManyToOne(() => Shelf, loose) @JoinColumn({ name: 'shelfId' }) shelf: any;
}

@Entity('folders')
class Folder {
  @PrimaryColumn({ type: Number }) id: any;
  @nullable(String) workspaceId: any;
  @nullable(Number) parentId: any;
  @nullable(Number) projectId: any;
  @DeleteDateColumn() deletedAt: any;
  @ManyToOne(() => Folder, loose) @JoinColumn({ name: 'parentId' }) parent: any;
  @ManyToOne(() => Project, loose) @JoinColumn({ name: 'projectId' }) project: any;
}

@Entity('docs')
class Doc {
  @PrimaryColumn({ type: Number }) id: any;
  @nullable(Number) folderId: any;
  @nullable(Number) projectId: any;
  @DeleteDateColumn() deletedAt: any;
  @ManyToOne(() => Folder, loose) @JoinColumn({ name: 'folderId' }) folder: any;
  @ManyToOne(() => Project, loose) @JoinColumn({ name: 'projectId' }) project: any;
}

@Entity('notes')
class Note {
  @PrimaryColumn({ type: Number }) id: any;
  @nullable(Number) docId: any;
  @DeleteDateColumn() deletedAt: any;
  @ManyToOne(() => Doc, loose) @JoinColumn({ name: 'docId' }) doc: any;
}

export const ENTITIES = { Shelf, Project, Folder, Doc, Note };
export const TABLES = { Shelf: 'shelves', Project: 'projects', Folder: 'folders', Doc: 'docs', Note: 'notes' };

function policyFor(Type, options) {
  @PolicyFor(Type, { ...options, shares: true })
  class Rules extends BasePolicy {
    view = allowWhere(() => holds('docs.view'));
    edit = allowWhere(() => holds('docs.edit'));
    own = allowWhere(() => holds('docs.view', { inherited: false }));
    all = allowWhere(() => holds('docs.*'));
  }
  return Rules;
}

/** Rows with no tenant lie both above and below those that have one. */
export function treesApp(engine) {
  const providers = [
    policyFor(Shelf, {}),
    policyFor(Project, { tenant: 'workspaceId', parent: 'shelf' }),
    policyFor(Folder, { tenant: 'workspaceId', parent: ['parent', 'project'] }),
    policyFor(Doc, { tenant: 'project.workspaceId', parent: ['folder', 'project'] }),
    policyFor(Note, { parent: 'doc' }),
  ];
  return sharedApp(engine, { orm: { entities: Object.values(ENTITIES) }, providers });
}

export const entityOf = ({ kind, ...values }: any) => Object.assign(new ENTITIES[kind](), values);

/** One history: it makes each step both on the library and on the model. */
export class Trees {
  readonly model = new NaiveShares(modelOf(BASICS, START));
  readonly steps: string[] = [];
  readonly pick: (values: any[]) => any;
  /** The rows that steps choose from. Those in the middle of a deep chain are left alone. */
  readonly chosen: any[] = [];
  private sorts: number[] = [];

  constructor(
    private readonly t,
    readonly seed: number,
  ) {
    this.pick = picker(seed);
  }

  /** In a deep one, folder 1 lies about 100 levels above the last folders and their documents. */
  async plant(isDeep: boolean) {
    const { t, pick, model, chosen } = this;
    jest.spyOn(Date, 'now').mockImplementation(() => model.rbac.now);
    for (const table of [...Object.values(TABLES), 'auth_groups', 'auth_permissions'])
      await t.dataSource.query(`DELETE FROM ${table}`);
    await t.authz.definitions.apply(BASICS);

    const add = (kind, id, values = {}, isChosen = true) => {
      const row = { kind, id, deletedAt: !isDeep && pick(range(6)) === 0 ? new Date(0) : null, ...values };
      model.rows.set(labelOf(row), row);
      if (isChosen) chosen.push(row);
    };
    for (const id of [1, 2]) add('Shelf', id);
    for (const [at, workspaceId] of ['acme', 'acme', 'globex', null].entries())
      add('Project', at + 1, { workspaceId, shelfId: pick([1, 2, null]) });
    for (const id of range(isDeep ? 103 : 8).map((at) => at + 1)) {
      const values = isDeep
        ? { workspaceId: 'acme', parentId: id - 1 || null, projectId: id === 1 ? 1 : null }
        : { workspaceId: this.workspace(), parentId: pick(range(8)) || null, projectId: pick([1, 2, 3, 4, null]) };
      add('Folder', id, values, id < 4 || id > 99 || !isDeep);
    }
    for (const at of range(5))
      add('Doc', at + 1, { folderId: this.keyFor('Folder'), projectId: pick([1, 1, 2, 2, 3, 4, null]) });
    for (const at of range(3)) add('Note', at + 1, { docId: this.keyFor('Doc') });
    for (const kind of KINDS) await t.dataSource.manager.insert(ENTITIES[kind], model.rowsOf(kind).map(entityOf));

    if (isDeep) await this.make({ op: 'share', row: model.rows.get('Folder 1'), share: { user: 'ann', as: 'editor' } });
    for (let done = 0; done < 12; done++) await this.make(this.sharing());
    return this;
  }

  get story() {
    return `Seed ${this.seed}:\n${this.steps.join('\n')}`;
  }

  sharing(row = this.pick(this.chosen)) {
    const roles = ['viewer', 'viewer', 'editor', 'editor', 'chief', 'chief', 'frozen', 'blocked', 'team'];
    const tenant = this.model.tenantOf(row);
    const whom = this.pick([true, false]) ? { user: this.pick(USERS) } : { group: this.team(tenant) };
    const as = this.pick(tenant === null ? roles : [...roles, '@role', '@role']);
    return { op: 'share', row, share: { ...whom, as, expiresAt: this.expiry() } };
  }

  /** It names a share that is there, to remove it or to add it again. */
  resharing(op) {
    const known = this.pick(this.model.shares.filter(({ on }) => this.model.rows.has(on)));
    if (!known) return this.sharing();
    const row = this.model.rows.get(known.on);
    const whom = known.group === null ? { user: known.user } : { group: nameOf(known.group) };
    const as = nameOf(known.role);
    if (op === 'share')
      return known.tenant === this.model.tenantOf(row)
        ? { op, row, share: { ...whom, as, expiresAt: this.expiry() } }
        : this.sharing(row);
    return { op, row, share: this.pick([{ ...whom, as }, { ...whom, as }, whom, undefined]) };
  }

  /** Someone joins a group that rows may be shared with, or leaves one. */
  joining() {
    const held = this.pick(this.model.rbac.live().filter(({ kind }) => kind === 'group'));
    if (held && this.pick([true, false])) return this.assigning('remove', held.kind, nameOf(held.name), held);
    const tenant = this.pick([null, 'acme', ...TENANTS]);
    return this.assigning('add', 'group', this.team(tenant), { userId: this.pick(USERS), tenant });
  }

  including() {
    const [tenant, group, name] = this.pick([
      [null, 'staff', 'team'],
      [null, 'editor', 'viewer'],
      ...TENANTS.flatMap((it) => [
        [it, '@sub', '@crew'],
        [it, '@sub', 'team'],
        [it, '@role', 'frozen'],
      ]),
    ]);
    const isThere = this.model.rbac.linked(keyOf(group, tenant), 'group').includes(keyOf(name, tenant));
    return { op: 'link', kind: 'group', mode: isThere ? 'remove' : 'add', tenant, group, names: [name] };
  }

  anyStep() {
    const { pick } = this;
    const shared = this.chosen.filter((it) => this.model.counting().some(({ on }) => on === labelOf(it)));
    const row = pick(shared) ?? pick(this.chosen);
    const update = (it, values) => ({ op: 'update', row: it, values });
    const move = () => {
      const child = pick(this.chosen.filter(({ kind }) => kind !== 'Shelf'));
      const [column, kind] = pick(Object.entries(PARENTS[child.kind]));
      return update(child, { [column]: this.keyFor(kind) });
    };
    const grant = () => {
      const held = pick(this.model.rbac.live().filter(({ kind }) => kind !== 'group'));
      if (held && pick([true, false])) return this.assigning('remove', held.kind, held.name, held);
      const [kind, name] = pick([
        ['permission', 'docs.view'],
        ['permission', '*'],
        ['denial', 'docs.edit'],
        ['denial', 'docs.*'],
      ]);
      return this.assigning('add', kind, name, { userId: pick(USERS), tenant: pick([null, ...TENANTS, ...TENANTS]) });
    };
    const owned = (rows) => pick(rows.filter((it) => 'workspaceId' in it));
    const rehome = (it) => update(it, { workspaceId: pick([null, ...TENANTS].filter((to) => to !== it.workspaceId)) });
    const makers = [
      ...range(2).map(() => () => this.sharing()),
      () => this.resharing('share'),
      () => this.resharing('unshare'),
      ...[move, move, grant],
      () => this.joining(),
      () => this.including(),
      () => update(row, { deletedAt: row.deletedAt ? null : new Date(0) }),
      () => rehome(owned(shared) ?? owned(this.chosen)),
      () => ({ op: 'wait', ms: pick([1, 2]) }),
      () =>
        pick([
          { op: 'replace', row },
          { op: 'removeUser', userId: pick(USERS), tenant: pick([null, ...TENANTS]) },
          { op: 'purge' },
        ]),
    ];
    // Each sort of step comes once before any comes again.
    if (this.sorts.length === 0) this.sorts = range(makers.length);
    return makers[this.sorts.splice(pick(range(this.sorts.length)), 1)[0]]();
  }

  async make(step) {
    this.note(step);
    await this.onLibrary(step);
    this.onModel(step);
  }

  note({ row, ...step }: any) {
    this.steps.push(`${row ? labelOf(row) : ''} ${JSON.stringify(step)}`);
  }

  async onLibrary(step, options = {}) {
    const { authz, dataSource } = this.t;
    const { op, row, share, userId, tenant } = step;
    if (op === 'wait') return;
    if (op === 'purge') return authz.shares.purge();
    if (op === 'replace') {
      await dataSource.manager.remove(entityOf(row));
      return dataSource.manager.insert(ENTITIES[row.kind], entityOf(row));
    }
    if (op === 'update') return dataSource.manager.update(ENTITIES[row.kind], row.id, step.values);
    if (op === 'share')
      return authz.shares.add(
        entityOf(row),
        { ...share, expiresAt: share.expiresAt && new Date(share.expiresAt) },
        options,
      );
    if (op === 'unshare')
      return share
        ? authz.shares.remove(entityOf(row), share, options)
        : authz.shares.removeAll(entityOf(row), options);
    return onLibrary(authz, step, userId && (await authz.forUser(userId, { tenant })), options);
  }

  onModel(step) {
    const { model } = this;
    if (step.op === 'wait') model.rbac.now += step.ms;
    else if (step.op === 'update') Object.assign(step.row, step.values);
    else if (step.op === 'share') model.add(step.row, step.share);
    else if (step.op === 'unshare' || step.op === 'replace') model.remove(step.row, step.share);
    else if (step.op === 'purge') model.shares = model.live();
    else if (step.op === 'removeUser') model.removeUser(step.userId, step.tenant);
    else onModel(model.rbac, step);
  }

  private assigning(mode, kind, name, { userId, tenant }) {
    return { op: 'assign', mode, kind, names: [name], userId, tenant, expiresAt: this.expiry() };
  }

  private team(tenant) {
    return this.pick(['team', 'staff', ...(tenant === null ? [] : ['@crew', '@crew', '@sub'])]);
  }

  private workspace() {
    return this.pick(['acme', 'acme', 'acme', 'acme', 'globex', null]);
  }

  private expiry() {
    return this.pick([undefined, undefined, null, this.model.rbac.now + 1, this.model.rbac.now + 3]);
  }

  /** Now and then none, or one that no row has. */
  private keyFor(kind) {
    const ids = this.chosen.filter((row) => row.kind === kind).map(({ id }) => id);
    return this.pick([...ids, ...ids, ...ids, null, 999]);
  }
}
