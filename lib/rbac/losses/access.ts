import { entryOf } from '../../utils/lists.js';
import { assignedKey } from '../group-keys.js';
import { grantsCovering } from '../matching.js';
import type { AnyAssignment, AnyLink } from '../storage/records.js';

/** Permissions at stake, one bit for each. Thousands of them are then compared in one step for each user. */
export type Bits = bigint;

/** What someone may do in one tenant, or outside all. */
export interface Allowed {
  permissions: Bits;
  groups: Set<string>;
}

interface Part {
  granted: Bits;
  denied: Bits;
}

/** Who may do which of the permissions at stake, either before a change or after it. */
export class Access {
  /** By each grant or denial, what it covers. */
  readonly #covered = new Map<string, Bits>();
  readonly #groups = new Map<string, Part & { includes: string[] }>();
  readonly #reached = new Map<string, Part & { groups: Set<string> }>();

  constructor(permissions: string[], coverersOf: (permission: string) => string[] = grantsCovering) {
    permissions.forEach((permission, at) => {
      for (const name of coverersOf(permission)) this.#covered.set(name, this.bitsOf(name) | (1n << BigInt(at)));
    });
  }

  /** The grants and denials that bear on what is at stake. */
  get names(): string[] {
    return [...this.#covered.keys()];
  }

  /** All links below a group have to be added before someone in it is asked about. */
  addLinks(links: AnyLink[]): void {
    for (const { group, kind, name } of links) {
      const own = entryOf(this.#groups, group, () => ({ granted: 0n, denied: 0n, includes: [] as string[] }));
      if (kind === 'group') own.includes.push(name);
      else own[kind === 'denial' ? 'denied' : 'granted'] |= this.bitsOf(name);
    }
  }

  /** By these assignments together. */
  allowedBy(assignments: AnyAssignment[]): Allowed {
    let [granted, denied] = [0n, 0n];
    const groups = new Set<string>();
    for (const assignment of assignments) {
      if (assignment.kind === 'permission') granted |= this.bitsOf(assignment.name);
      else if (assignment.kind === 'denial') denied |= this.bitsOf(assignment.name);
      else {
        const reached = this.reachedFrom(assignedKey(assignment));
        granted |= reached.granted;
        denied |= reached.denied;
        for (const group of reached.groups) groups.add(group);
      }
    }
    return { permissions: granted & ~denied, groups };
  }

  private reachedFrom(root: string): Part & { groups: Set<string> } {
    return entryOf(this.#reached, root, () => {
      const reached = { granted: 0n, denied: 0n, groups: new Set([root]) };
      for (const key of reached.groups) {
        const own = this.#groups.get(key);
        if (!own) continue;
        reached.granted |= own.granted;
        reached.denied |= own.denied;
        for (const included of own.includes) reached.groups.add(included);
      }
      return reached;
    });
  }

  private bitsOf(name: string): Bits {
    return this.#covered.get(name) ?? 0n;
  }
}
