import { coveringGrant, isWildcard } from './matching.js';

/** Up to this many wildcards, trying each is quicker than widening the name. */
const FEW_WILDCARDS = 4;

/** Some denials, ready for checks. */
export class DeniedNames {
  readonly #names: ReadonlySet<string>;
  /** The wildcards without their star. */
  readonly #stems: readonly string[];

  constructor(names: Iterable<string>) {
    this.#names = new Set(names);
    this.#stems = [...this.#names].filter(isWildcard).map((name) => name.slice(0, -1));
  }

  /** Whether all of the permission is denied. */
  covers(permission: string): boolean {
    if (this.#stems.length > FEW_WILDCARDS) return coveringGrant(permission, this.#names) !== undefined;
    for (const stem of this.#stems) if (permission.startsWith(stem)) return true;
    return this.#names.has(permission);
  }

  /** Whether any of it is denied. For a wildcard, a denial of one name under it is enough. */
  blocks(permission: string): boolean {
    return this.covers(permission) || this.below(permission) !== undefined;
  }

  /** The denial that blocks it: the narrowest that covers it, or else the first under it. */
  blocking(permission: string): string | undefined {
    return coveringGrant(permission, this.#names) ?? this.below(permission);
  }

  private below(permission: string): string | undefined {
    if (!isWildcard(permission)) return undefined;
    const stem = permission.slice(0, -1);
    for (const name of this.#names) if (name.startsWith(stem)) return name;
    return undefined;
  }
}
