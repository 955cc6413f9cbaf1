/**
 * The rules of RBAC in the slowest and plainest way, sharing no code with the library. A write returns its error code.
 * A kind is `group`, `permission` or `denial`, and a tenant's own group goes by its `keyOf`.
 */
export class NaiveModel {
  groups: string[] = [];
  permissions: string[] = [];
  links: { group: string; kind: string; name: string }[] = [];
  assignments: { userId: string; tenant: string | null; kind: string; name: string; expiresAt: number | null }[] = [];

  constructor(public now: number) {}

  copy(now = this.now) {
    return Object.assign(new NaiveModel(now), {
      groups: [...this.groups],
      permissions: [...this.permissions],
      links: this.links.map((link) => ({ ...link })),
      assignments: this.assignments.map((row) => ({ ...row })),
    });
  }

  names(kind) {
    return kind === 'group' ? this.groups : this.permissions;
  }

  create(kind, name) {
    if (!this.names(kind).includes(name)) this.names(kind).push(name);
    return undefined;
  }

  delete(kind, name) {
    if (kind === 'permission' && this.named('denial').includes(name)) return 'still_denied';
    if (kind === 'group' && this.named('group').includes(name) && this.within(name, 'denial').length > 0)
      return 'still_denied';
    this[`${kind}s`] = this.names(kind).filter((other) => other !== name);
    this.links = this.links.filter(
      (it) => !(it.kind === kind && it.name === name) && !(kind === 'group' && it.group === name),
    );
    this.assignments = this.live().filter((it) => !(it.kind === kind && it.name === name));
    return undefined;
  }

  rename(kind, from, to) {
    if (from !== to && (from + to).includes('*')) return 'invalid_name';
    if (!this.names(kind).includes(from)) return `unknown_${kind}`;
    if (from !== to && this.names(kind).includes(to)) return 'name_taken';
    const escapes = (denial) => denial !== from && covers(denial, from) && !covers(denial, to);
    if (kind === 'permission' && this.named('denial').some(escapes)) return 'still_denied';
    this[`${kind}s`] = this.names(kind).map((name) => (name === from ? to : name));
    for (const row of [...this.links, ...this.assignments]) if (row.name === from) row.name = to;
    for (const link of this.links) if (kind === 'group' && link.group === from) link.group = to;
    return undefined;
  }

  link(mode, group, kind, names) {
    if (!this.groups.includes(group)) return 'unknown_group';
    if (mode !== 'remove' && this.hasUnknown(kind, names)) return unknown(kind);
    if (mode === 'add' && kind === 'group' && names.some((name) => this.below(name).includes(group)))
      return 'hierarchy_cycle';
    this.links = this.links.filter(
      (it) => !(it.group === group && it.kind === kind && (mode === 'sync' || names.includes(it.name))),
    );
    for (const name of mode === 'remove' ? [] : names) {
      this.create(kind, name);
      this.links.push({ group, kind, name });
    }
    return undefined;
  }

  assign(mode, userId, tenant, kind, names, expiresAt?) {
    this.assignments = this.live();
    const find = (name, where) =>
      this.assignments.find(
        (it) => it.userId === userId && it.tenant === where && it.kind === kind && it.name === name,
      );
    if (mode !== 'remove' && this.hasUnknown(kind, names)) return unknown(kind);
    if (mode === 'remove' && names.some((name) => find(name, null) && !find(name, tenant))) return 'held_globally';
    const goes = (name) => (mode === 'sync' ? !names.includes(name) : mode === 'remove' && names.includes(name));
    this.assignments = this.assignments.filter((it) => !(it === find(it.name, tenant) && goes(it.name)));
    for (const name of mode === 'remove' ? [] : names) {
      this.create(kind, name);
      if (!find(name, tenant)) this.assignments.push({ userId, tenant, kind, name, expiresAt: null });
      if (expiresAt !== undefined) find(name, tenant)!.expiresAt = expiresAt;
    }
    return undefined;
  }

  removeUser(userId) {
    this.assignments = this.assignments.filter((it) => it.userId !== userId);
    return undefined;
  }

  removeMember(userId, tenant) {
    this.assignments = this.assignments.filter(
      (it) => !(it.userId === userId && it.tenant === tenant && it.kind !== 'denial'),
    );
    return undefined;
  }

  removeTenant(tenant) {
    this.groups = this.groups.filter((group) => tenantOf(group) !== tenant);
    this.links = this.links.filter(({ group }) => tenantOf(group) !== tenant);
    this.assignments = this.assignments.filter((it) => it.tenant !== tenant);
    return undefined;
  }

  live() {
    return this.assignments.filter(({ expiresAt }) => expiresAt === null || expiresAt > this.now);
  }

  held(userId, tenant, kind) {
    return this.live()
      .filter((it) => it.userId === userId && it.kind === kind && (it.tenant === null || it.tenant === tenant))
      .map(({ name }) => name);
  }

  linked(group, kind) {
    return this.links.filter((it) => it.group === group && it.kind === kind).map(({ name }) => name);
  }

  below(group): string[] {
    return [group, ...this.linked(group, 'group').flatMap((included) => this.below(included))];
  }

  /** The permissions or denials of a group, through all of its includes. */
  within(group, kind) {
    return this.below(group).flatMap((each) => this.linked(each, kind));
  }

  /** The permissions or denials of a user, direct and inherited. */
  reaching(userId, tenant, kind) {
    const inherited = this.held(userId, tenant, 'group').flatMap((group) => this.within(group, kind));
    return sorted([...this.held(userId, tenant, kind), ...inherited]);
  }

  groupsOf(userId, tenant) {
    return sorted(this.held(userId, tenant, 'group').flatMap((group) => this.below(group).map(nameOf)));
  }

  denialsOf(userId, tenant) {
    return this.reaching(userId, tenant, 'denial');
  }

  grantsOf(userId, tenant) {
    const denials = this.denialsOf(userId, tenant);
    return this.reaching(userId, tenant, 'permission').filter((name) => !denials.some((it) => covers(it, name)));
  }

  isGranted(userId, tenant, permission) {
    return this.reaching(userId, tenant, 'permission').some((grant) => covers(grant, permission));
  }

  isDenied(userId, tenant, permission) {
    return this.denialsOf(userId, tenant).some((denial) => overlaps(denial, permission));
  }

  can(userId, tenant, permission) {
    return this.isGranted(userId, tenant, permission) && !this.isDenied(userId, tenant, permission);
  }

  /** The assignments that give a permission, and that no denial beats where they are made. */
  giving(permission) {
    return this.live().filter(({ userId, tenant, kind, name }) => {
      const grants = { group: this.within(name, 'permission'), permission: [name], denial: [] }[kind]!;
      return grants.some((grant) => covers(grant, permission)) && !this.isDenied(userId, tenant, permission);
    });
  }

  /** The names of this kind that some user or group has. */
  private named(kind) {
    return [...this.links, ...this.live()].filter((it) => it.kind === kind).map(({ name }) => name);
  }

  private hasUnknown(kind, names) {
    return names.some((name) => !name.endsWith('*') && !this.names(kind).includes(name));
  }
}

const unknown = (kind) => (kind === 'group' ? 'unknown_group' : 'unknown_permission');
const sorted = (names: string[]) => [...new Set(names)].sort();

export const keyOf = (name, tenant) => (name.startsWith('@') ? `${name} of ${tenant}` : name);
export const nameOf = (key): string => key.split(' of ')[0];
export const tenantOf = (key): string | null => key.split(' of ')[1] ?? null;

export function covers(grant, permission) {
  return grant === permission || (grant.endsWith('*') && permission.startsWith(grant.slice(0, -1)));
}

export const overlaps = (one, other) => covers(one, other) || covers(other, one);
