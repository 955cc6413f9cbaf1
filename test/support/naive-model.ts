/** The rules of RBAC in the slowest and plainest way, sharing no code with the library. A write returns its error code. */
export class NaiveModel {
  groups: string[] = [];
  permissions: string[] = [];
  links: { group: string; kind: string; name: string }[] = [];
  assignments: { userId: string; tenant: string | null; kind: string; name: string; expiresAt: number | null }[] = [];

  constructor(public now: number) {}

  names(kind) {
    return kind === 'group' ? this.groups : this.permissions;
  }

  create(kind, name) {
    if (!this.names(kind).includes(name)) this.names(kind).push(name);
    return undefined;
  }

  delete(kind, name) {
    this[`${kind}s`] = this.names(kind).filter((other) => other !== name);
    this.links = this.links.filter(
      (it) => !(it.kind === kind && it.name === name) && !(kind === 'group' && it.group === name),
    );
    this.assignments = this.assignments.filter((it) => !(it.kind === kind && it.name === name));
    return undefined;
  }

  rename(kind, from, to) {
    if (from !== to && (from + to).includes('*')) return 'invalid_name';
    if (!this.names(kind).includes(from)) return `unknown_${kind}`;
    if (from !== to && this.names(kind).includes(to)) return 'name_taken';
    this[`${kind}s`] = this.names(kind).map((name) => (name === from ? to : name));
    for (const row of [...this.links, ...this.assignments]) if (row.kind === kind && row.name === from) row.name = to;
    for (const link of this.links) if (kind === 'group' && link.group === from) link.group = to;
    return undefined;
  }

  link(mode, group, kind, names) {
    if (!this.groups.includes(group)) return 'unknown_group';
    if (mode !== 'remove' && this.hasUnknown(kind, names)) return `unknown_${kind}`;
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
    if (mode !== 'remove' && this.hasUnknown(kind, names)) return `unknown_${kind}`;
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

  held(userId, tenant, kind) {
    return this.live()
      .filter((it) => it.userId === userId && it.kind === kind && (it.tenant === null || it.tenant === tenant))
      .map(({ name }) => name);
  }

  linked(group, kind) {
    return this.links.filter((it) => it.group === group && it.kind === kind).map(({ name }) => name);
  }

  groupsOf(userId, tenant) {
    return [...new Set(this.held(userId, tenant, 'group').flatMap((group) => this.below(group)))].sort();
  }

  grantsOf(userId, tenant) {
    const inherited = this.groupsOf(userId, tenant).flatMap((group) => this.linked(group, 'permission'));
    return [...new Set([...this.held(userId, tenant, 'permission'), ...inherited])].sort();
  }

  can(userId, tenant, permission) {
    return this.grantsOf(userId, tenant).some((grant) => covers(grant, permission));
  }

  private below(group): string[] {
    return [group, ...this.linked(group, 'group').flatMap((included) => this.below(included))];
  }

  private live() {
    return this.assignments.filter(({ expiresAt }) => expiresAt === null || expiresAt > this.now);
  }

  private hasUnknown(kind, names) {
    return names.some((name) => !name.endsWith('*') && !this.names(kind).includes(name));
  }
}

export function covers(grant, permission) {
  return grant === permission || (grant.endsWith('*') && permission.startsWith(grant.slice(0, -1)));
}
