import { groupBy } from '../../utils/lists.js';
import { DeniedNames } from '../denied-names.js';
import { nameOfKey } from '../group-keys.js';
import { coveringGrant, isWildcard } from '../matching.js';
import { isPermissionName, type HeldKind, toPermissionName } from '../names.js';
import { CompiledGroup } from './compiled-group.js';
import type { GrantData, GroupData, HeldAssignment } from './grant-data.js';
import type { NumberSet } from './number-set.js';
import { NumberedDenials } from './numbered-denials.js';
import { PermissionIndex } from './permission-index.js';

export interface Explanation {
  allowed: boolean;
  /** The permission or wildcard that covers the name asked for. */
  grant?: string;
  /** The denied permission or wildcard that stands in the way. */
  denial?: string;
  /** The user's group first and the granting or denying one last. Empty if it is the user's own, or if nothing applies. */
  via: string[];
  /** Present when the first group of `via` is not assigned, but came from the `resolveGroups` option. */
  resolved?: true;
}

type GroupLookup = (name: string) => CompiledGroup | undefined;

/** All that one user may do in one tenant, ready for checks. It never changes, and it knows no user. */
export class Grants {
  readonly held: readonly HeldAssignment[];
  /** The user's own groups, then those that they include, nearest first. */
  readonly groups: readonly CompiledGroup[];
  /** The first group's numbers stand apart: most users have one group, and a check is mostly waiting for memory. */
  readonly #firstSet: NumberSet | undefined;
  readonly #otherSets: readonly NumberSet[] | undefined;
  readonly #index: PermissionIndex;
  readonly #denials: NumberedDenials | undefined;
  readonly #direct: ReadonlySet<string> | undefined;
  readonly #wildcards: ReadonlySet<string> | undefined;
  readonly #firstExpiry: number | undefined;
  #globalPart: Grants | undefined;
  #byTenant: Map<string, Grants> | undefined;

  constructor(held: readonly HeldAssignment[], groupNamed: GroupLookup, index: PermissionIndex) {
    const now = Date.now();
    this.held = held.filter(({ expiresAt }) => expiresAt === null || expiresAt > now);
    this.groups = [...reach(this.ownGroups(), groupNamed).keys()];
    const [firstSet, ...otherSets] = this.groups.map((group) => group.numbers);
    this.#firstSet = firstSet;
    this.#otherSets = otherSets.length > 0 ? otherSets : undefined;
    this.#index = index;
    const direct = this.heldNames('permission');
    const wildcards = [...direct.filter(isWildcard), ...this.groups.flatMap((group) => group.wildcards)];
    this.#direct = direct.length > 0 ? new Set(direct) : undefined;
    this.#wildcards = wildcards.length > 0 ? new Set(wildcards) : undefined;
    const denials = this.denialNames();
    this.#denials = denials.length > 0 ? NumberedDenials.of(denials, index) : undefined;
    for (const { expiresAt } of this.held) {
      if (expiresAt !== null) this.#firstExpiry = Math.min(expiresAt, this.#firstExpiry ?? expiresAt);
    }
  }

  /** Grants that share nothing with anyone else's. */
  static from({ held, groups }: GrantData): Grants {
    return Grants.sharing(groups)(held);
  }

  /** Makes the grants of users who share these groups. */
  static sharing(groups: GroupData[]): (held: readonly HeldAssignment[]) => Grants {
    const index = new PermissionIndex();
    const compiled = new Map(groups.map((group) => [group.name, new CompiledGroup(group, index)]));
    return (held) => new Grants(held, (name) => compiled.get(name), index);
  }

  /** Whether an assignment has expired since these grants were compiled. */
  get hasExpired(): boolean {
    return this.#firstExpiry !== undefined && Date.now() >= this.#firstExpiry;
  }

  /** These grants without what has expired since they were compiled. */
  current(): Grants {
    return this.hasExpired ? new Grants(this.held, this.lookup(), this.#index) : this;
  }

  /** The check itself. It throws for a malformed name. */
  covers(permission: unknown): boolean {
    let name = permission as string;
    let number = this.#index.numberOf(permission);
    if (number === undefined) {
      name = toPermissionName(permission);
      if (name !== permission) number = this.#index.numberOf(name);
    }
    if (this.#denials?.blocksNumbered(name, number)) return false;
    if (number !== undefined) {
      if (this.#firstSet?.has(number)) return true;
      if (this.#otherSets) for (const set of this.#otherSets) if (set.has(number)) return true;
    }
    if (this.#direct?.has(name)) return true;
    return this.#wildcards !== undefined && coveringGrant(name, this.#wildcards) !== undefined;
  }

  /** Without what counts only in a tenant. `resolved` are the resolved groups that count everywhere. */
  globalPart(resolved: readonly string[]): Grants {
    if (this.#globalPart) return this.#globalPart;
    const held = this.held.filter((it) => (it.resolved ? resolved.includes(it.name) : it.tenant === undefined));
    const part = held.length === this.held.length ? this : new Grants(held, this.lookup(), this.#index);
    return this.held.some((it) => it.resolved) ? part : (this.#globalPart = part);
  }

  isDenied(permission: string): boolean {
    return this.#denials?.blocks(permission) ?? false;
  }

  /** For a load of `EVERY_TENANT`: what is assigned in each tenant, without the global assignments. */
  byTenant(): ReadonlyMap<string, Grants> {
    if (this.#byTenant) return this.#byTenant;
    const lookup = this.lookup();
    const inTenants = groupBy(
      this.held.filter((it) => it.tenant),
      (it) => it.tenant as string,
    );
    return (this.#byTenant = new Map(
      [...inTenants].map(([tenant, held]) => [tenant, new Grants(held, lookup, this.#index)]),
    ));
  }

  /** Likewise: the tenants in which a denial that is made there blocks the permission. */
  tenantsDenying(permission: string): string[] {
    if (!this.isDenied(permission)) return [];
    return [...this.byTenant()].flatMap(([tenant, grants]) => (grants.isDenied(permission) ? [tenant] : []));
  }

  /** Like `inGroup`, by its key. */
  reaches(key: string): boolean {
    return this.groups.some((group) => group.name === key);
  }

  inGroup(name: string): boolean {
    return this.groups.some((group) => group.label === name);
  }

  /** A denial is named before a grant, what is direct before a group's, and a nearer group before a farther one. */
  explain(permission: string): Explanation {
    if (this.#denials?.blocks(permission)) {
      const denialIn = (names: readonly string[]): string | undefined => new DeniedNames(names).blocking(permission);
      const [denial, source] = this.nearest(denialIn(this.heldNames('denial')), ({ denies }) => denialIn(denies));
      return { allowed: false, denial, ...source };
    }
    return this.explainGrant(permission);
  }

  /** What `explain` would say if nothing were denied. */
  explainGrant(permission: string): Explanation {
    const direct = this.#direct && coveringGrant(permission, this.#direct);
    const [grant, source] = this.nearest(direct, (group) => coveringGrant(permission, group));
    return grant === undefined ? { allowed: false, ...source } : { allowed: true, grant, ...source };
  }

  private nearest(
    direct: string | undefined,
    findIn: (group: CompiledGroup) => string | undefined,
  ): [string | undefined, Pick<Explanation, 'via' | 'resolved'>] {
    const parents = reach(direct === undefined ? this.ownGroups() : [], this.lookup());
    for (const group of parents.keys()) {
      const found = findIn(group);
      if (found === undefined) continue;
      const via: string[] = [];
      for (let step: CompiledGroup | undefined = group; step; step = parents.get(step)) via.unshift(step.label);
      return [found, this.heldNames('group').includes(via[0] as string) ? { via } : { via, resolved: true }];
    }
    return [direct, { via: [] }];
  }

  /** What is assigned, and so not the resolved groups. */
  heldNames(kind: HeldKind): string[] {
    const keys = this.heldKeys(kind);
    return kind === 'group' ? keys.map(nameOfKey).sort() : keys.filter(isPermissionName);
  }

  /** A resolved group that has denials, by itself or through an include. */
  resolvedDenier(): string | undefined {
    if (!this.#denials) return undefined;
    const lookup = this.lookup();
    return this.resolvedNames().find((name) =>
      [...reach([name], lookup).keys()].some(({ denies }) => denies.length > 0),
    );
  }

  resolvedNames(): string[] {
    return sortedSet(this.held.filter((held) => held.resolved).map((held) => held.name));
  }

  groupNames(): string[] {
    return this.groups.map((group) => group.label).sort();
  }

  /** Without those that are wholly denied. */
  permissionNames(): string[] {
    const names = sortedSet([...this.heldNames('permission'), ...this.groups.flatMap((group) => group.permissions())]);
    return this.#denials ? names.filter((name) => !this.#denials?.covers(name)) : names;
  }

  denialNames(): string[] {
    return sortedSet([...this.heldNames('denial'), ...this.groups.flatMap((group) => group.denies)]);
  }

  private heldKeys(kind: HeldKind): string[] {
    return sortedSet(this.held.filter((held) => held.kind === kind && !held.resolved).map((held) => held.name));
  }

  private ownGroups(): string[] {
    return [...this.heldKeys('group'), ...this.resolvedNames()];
  }

  private lookup(): GroupLookup {
    const groups = new Map(this.groups.map((group) => [group.name, group]));
    return (name) => groups.get(name);
  }
}

/** Breadth first, each group once, mapped to the group through which it was first reached. */
function reach(roots: readonly string[], groupNamed: GroupLookup): Map<CompiledGroup, CompiledGroup | undefined> {
  const parents = new Map<CompiledGroup, CompiledGroup | undefined>();
  const visit = (names: readonly string[], parent?: CompiledGroup): void => {
    for (const name of names) {
      const group = groupNamed(name);
      if (group && !parents.has(group)) parents.set(group, parent);
    }
  };
  visit(roots);
  for (const group of parents.keys()) visit(group.includes, group);
  return parents;
}

function sortedSet(names: string[]): string[] {
  return [...new Set(names)].sort();
}
