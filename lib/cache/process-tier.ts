import { CompiledGroup } from '../rbac/grants/compiled-group.js';
import { asResolved, type GrantData, type GroupData, type HeldAssignment } from '../rbac/grants/grant-data.js';
import { Grants } from '../rbac/grants/grants.js';
import { PermissionIndex } from '../rbac/grants/permission-index.js';
import { isTenantsName } from '../rbac/group-keys.js';
import type { Invalidation } from './invalidation.js';
import { UserSlots } from './user-slots.js';

const MAX_GROUPS = 100_000;
const MIN_GROUPS_TO_SWEEP = 1000;
const MAX_NAMES = 2_000_000;
const MAX_SHARED_GRANTS = 10_000;
const MAX_ABSENT_GROUPS = 100_000;

/**
 * Compiled grants in the process. Each group is held once and shared by its members, so after a change to a group one
 * member's load serves them all. Everything here is true at one revision, the head of the history, which is what
 * makes it safe to put a user together from parts that were read at different times.
 */
export class ProcessTier {
  readonly #users: UserSlots;
  /** By slot: the grants, when they end on the monotonic clock, and the `#epoch` at which their groups were last the held ones. */
  readonly #grants: (Grants | undefined)[] = [];
  readonly #expiries: number[] = [];
  readonly #epochs: number[] = [];
  readonly #groups = new Map<string, { group: CompiledGroup; expiresAt: number }>();
  /** Resolved names that are no group, and until when that is believed. Most claims of a token are such names. */
  readonly #absent = new Map<string, number>();
  readonly #index = new PermissionIndex();
  /** Users with the same assignments share one `Grants`. */
  readonly #sharedGrants = new Map<string, Grants>();
  /** Goes up when a held group is dropped or replaced. */
  #epoch = 0;
  #globalGroups = 0;
  #sweepAt = MIN_GROUPS_TO_SWEEP;

  constructor(maxUsers: number) {
    this.#users = new UserSlots(maxUsers);
  }

  /** Names are never taken out of the index, so a tier that has seen too many is replaced. */
  get isTooLarge(): boolean {
    return this.#globalGroups > MAX_GROUPS || this.#index.size > MAX_NAMES;
  }

  get(userId: string, tenant: string | undefined, now: number): Grants | undefined {
    const slot = this.#users.find(userId, tenant);
    if (slot === undefined) return undefined;
    const held = this.#grants[slot] as Grants;
    const grants = this.#epochs[slot] === this.#epoch && !held.hasExpired ? held : this.refresh(slot, held.current());
    return now < (this.#expiries[slot] as number) ? grants : undefined;
  }

  /** The grants with those of the `resolved` groups. Nothing ties the result to a user, so no other request can find it. */
  withResolved(stored: Grants, resolved: readonly string[], now: number): Grants | undefined {
    const present = resolved.filter((name) => now >= (this.#absent.get(name) ?? 0));
    const grants = present.length > 0 ? this.compose([...stored.held, ...present.map(asResolved)]) : stored;
    return grants?.groups.every(({ name }) => now < (this.#groups.get(name)?.expiresAt ?? 0)) ? grants : undefined;
  }

  /** Notes which of the `resolved` names the read of `data` did not find. */
  putAbsent(resolved: readonly string[], { held }: GrantData, expiresAt: number): void {
    if (this.#absent.size > MAX_ABSENT_GROUPS) this.#absent.clear();
    const found = new Set(held.filter((it) => it.resolved).map(({ name }) => name));
    for (const name of resolved.filter((it) => !found.has(it))) {
      this.dropGroup(name);
      this.#absent.set(name, expiresAt);
    }
  }

  /** `data` must be true at the head. Its resolved groups are kept as groups, and not as this user's. */
  put(userId: string, tenant: string | undefined, data: GrantData, expiresAt: number): Grants | undefined {
    if (this.#groups.size > this.#sweepAt) this.sweep();
    for (const group of data.groups) this.putGroup(group, expiresAt);
    const grants = this.compose(data.held.filter(({ resolved }) => !resolved));
    return grants && this.store(this.#users.claim(userId, tenant), grants, expiresAt);
  }

  drop(invalidation: Invalidation): void {
    for (const userId of invalidation.users) for (const slot of this.#users.slotsOf(userId)) this.dropUser(slot);
    for (const [userId, tenant] of invalidation.usersInTenants.values()) {
      const slot = this.#users.find(userId, tenant);
      if (slot !== undefined) this.dropUser(slot);
    }
    for (const name of invalidation.groups) this.dropGroup(name);
    for (const name of invalidation.newGroups) this.#absent.delete(name);
    if (!invalidation.hasGoneNames) return;
    // At once and not when next asked for, because by then the name may stand for something new.
    for (const [slot, grants] of this.#grants.entries())
      if (grants && invalidation.removesAnyOf(grants.held)) this.dropUser(slot);
    const permissions = [...invalidation.gone.permission];
    for (const [name, { group }] of this.#groups) {
      const lost =
        group.includes.some((it) => invalidation.gone.group.has(it)) ||
        permissions.some((it) => group.has(it) || group.denies.includes(it));
      if (lost) this.dropGroup(name);
    }
  }

  /** Two reads at one revision differ only after a change made by hand, and then the later one wins. */
  private putGroup(data: GroupData, expiresAt: number): void {
    this.#absent.delete(data.name);
    const held = this.#groups.get(data.name);
    if (held && held.expiresAt >= expiresAt) return;
    const group = new CompiledGroup(data, this.#index);
    if (held?.group.equals(group)) {
      held.expiresAt = expiresAt;
      return;
    }
    this.dropGroup(data.name);
    this.#groups.set(data.name, { group, expiresAt });
    if (!isTenantsName(data.name)) this.#globalGroups++;
  }

  /** Forgets the tenants' groups that no held user is in, so that memory follows the users and not the tenants. */
  private sweep(): void {
    const used = new Set<string>();
    for (const grants of this.#grants) for (const { name } of grants?.groups ?? []) used.add(name);
    for (const name of this.#groups.keys()) if (isTenantsName(name) && !used.has(name)) this.#groups.delete(name);
    this.#sharedGrants.clear();
    // Seldom enough that going through all users costs each load a constant.
    this.#sweepAt = Math.max(MIN_GROUPS_TO_SWEEP, 2 * this.#groups.size, this.#groups.size + this.#grants.length / 4);
  }

  private dropGroup(name: string): void {
    if (!this.#groups.delete(name)) return;
    if (!isTenantsName(name)) this.#globalGroups--;
    this.#epoch++;
    this.#sharedGrants.clear();
  }

  private dropUser(slot: number): void {
    this.#users.release(slot);
    this.#grants[slot] = undefined;
  }

  private store(slot: number, grants: Grants, expiresAt: number): Grants {
    this.#grants[slot] = grants;
    this.#expiries[slot] = expiresAt;
    this.#epochs[slot] = this.#epoch;
    return grants;
  }

  /** Puts a user together again from the groups that are held now. They last no longer than the oldest of those. */
  private refresh(slot: number, old: Grants): Grants | undefined {
    const intact = old.groups.every((group) => this.#groups.get(group.name)?.group === group);
    const grants = intact ? old : this.compose(old.held);
    if (!grants) return undefined;
    const ends = grants.groups.map(({ name }) => this.#groups.get(name)?.expiresAt ?? 0);
    return this.store(
      slot,
      grants,
      ends.reduce((first, end) => Math.min(first, end), this.#expiries[slot] as number),
    );
  }

  /** `undefined` when a group that the assignments reach is not held. */
  private compose(held: readonly HeldAssignment[]): Grants | undefined {
    const signature = held
      .map(
        ({ kind, name, expiresAt, resolved, tenant }) =>
          `${kind}\0${name}\0${resolved ?? expiresAt}\0${JSON.stringify(tenant)}`,
      )
      .sort()
      .join('\0');
    const known = this.#sharedGrants.get(signature);
    if (known) return known;
    let complete = true;
    const groupNamed = (name: string): CompiledGroup | undefined => {
      complete &&= this.#groups.has(name);
      return this.#groups.get(name)?.group;
    };
    const grants = new Grants(held, groupNamed, this.#index);
    if (!complete) return undefined;
    if (this.#sharedGrants.size >= MAX_SHARED_GRANTS) this.#sharedGrants.clear();
    // Whoever has this many assignments is unlikely to have a twin, and the signature would double their size.
    if (held.length <= 16) this.#sharedGrants.set(signature, grants);
    return grants;
  }
}
