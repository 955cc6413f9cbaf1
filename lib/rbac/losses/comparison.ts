import { groupBy, without } from '../../utils/lists.js';
import { assignedKey } from '../group-keys.js';
import { linksBelow } from '../hierarchy.js';
import { grantsCovering } from '../matching.js';
import { definedAs, namesOf } from '../names.js';
import { type AnyAssignment, type AnyLink, assignmentKey, isLive, linkKey, ofKinds } from '../storage/records.js';
import type { Store } from '../storage/store.js';
import { Access, type Allowed } from './access.js';
import type { Proposal } from './proposed-change.js';

/** Past this many, reading all of a group's links is quicker than naming those that matter. */
const MAX_NAMES_ASKED = 500;

/** Compares what users may do now with what they could do after a change. */
export class Comparison {
  readonly #now = Date.now();
  readonly #before: Access;
  readonly #after: Access;
  readonly #loaded = new Set<string>();
  readonly #deleted: Record<'group' | 'permission', Set<string>>;
  readonly #removedLinks: Set<string>;
  readonly #added: Map<string, AnyAssignment[]>;
  readonly #removed: Map<string, AnyAssignment[]>;

  constructor(
    private readonly store: Store,
    private readonly proposal: Proposal,
    permissions: string[],
  ) {
    const { links, assignments, deleted, renamed } = proposal;
    this.#deleted = { group: new Set(deleted.group), permission: new Set(deleted.permission) };
    this.#removedLinks = new Set(links.remove.map(linkKey));
    this.#added = groupBy(assignments.add, ({ userId }) => userId);
    this.#removed = groupBy(assignments.remove, ({ userId }) => userId);
    this.#before = new Access(permissions);
    this.#after = new Access(permissions, (name) => [
      name,
      ...grantsCovering(name === renamed?.from ? renamed.to : name).slice(1),
    ]);
    this.#after.addLinks(links.add);
  }

  /** What each of the users would lose, globally or in any tenant. */
  async lostBy(userIds: string[]): Promise<Allowed[]> {
    const stored = await this.store.findAssignments({ userIds, liveAt: new Date(this.#now) });
    const added = userIds.flatMap((userId) => this.#added.get(userId) ?? []);
    const held = ofKinds([...stored, ...added], 'group').map(assignedKey);
    await this.load([...held, ...namesOf('group', this.proposal.links.add)]);
    return [...groupBy(stored, ({ userId }) => userId)].map(([userId, before]) =>
      this.compare(before, this.changed(userId, before)),
    );
  }

  private changed(userId: string, before: AnyAssignment[]): AnyAssignment[] {
    const [added = [], removed = []] = [this.#added.get(userId), this.#removed.get(userId)];
    return [...without(before, [...removed, ...added], assignmentKey), ...added].filter(
      (it) => isLive(it, this.#now) && !this.#deleted[definedAs(it.kind)].has(assignedKey(it)),
    );
  }

  private compare(before: AnyAssignment[], after: AnyAssignment[]): Allowed {
    const [old, changed] = [byTenant(before), byTenant(after)];
    const lost: Allowed = { permissions: 0n, groups: new Set() };
    for (const tenant of new Set([...old.keys(), ...changed.keys()])) {
      const had = this.#before.allowedBy(countingIn(tenant, old));
      const has = this.#after.allowedBy(countingIn(tenant, changed));
      lost.permissions |= had.permissions & ~has.permissions;
      for (const group of had.groups) if (!has.groups.has(group)) lost.groups.add(group);
    }
    return lost;
  }

  private async load(keys: string[]): Promise<void> {
    const isNew = (key: string): boolean => !this.#loaded.has(key);
    const roots = [...new Set(keys)].filter(isNew);
    const includes = (await linksBelow(this.store, roots, 'group')).filter(({ group }) => isNew(group));
    const groups = [...new Set([...roots, ...namesOf('group', includes)])].filter(isNew);
    const names = [...new Set([...this.#before.names, ...this.#after.names])];
    let links = includes;
    if (groups.length > 0 && names.length > 0) {
      const filter = { groups, names: names.length > MAX_NAMES_ASKED ? undefined : names };
      for (const kind of ['permission', 'denial'] as const)
        links = links.concat(await this.store.findLinks({ kind, ...filter }));
    }
    for (const group of groups) this.#loaded.add(group);
    this.#before.addLinks(links);
    this.#after.addLinks(links.filter((link) => this.stays(link)));
  }

  private stays(link: AnyLink): boolean {
    return !this.#removedLinks.has(linkKey(link)) && !this.#deleted[definedAs(link.kind)].has(link.name);
  }
}

/** No tenant's id is empty. */
const GLOBAL = '';

function byTenant(assignments: AnyAssignment[]): Map<string, AnyAssignment[]> {
  return groupBy(assignments, ({ tenant }) => tenant ?? GLOBAL);
}

function countingIn(tenant: string, assignments: Map<string, AnyAssignment[]>): AnyAssignment[] {
  return [...new Set([GLOBAL, tenant])].flatMap((place) => assignments.get(place) ?? []);
}
