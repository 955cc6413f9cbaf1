import { nameOfKey } from '../group-keys.js';
import { isWildcard } from '../matching.js';
import { isPermissionName } from '../names.js';
import type { GroupData } from './grant-data.js';
import { NumberSet } from './number-set.js';
import type { PermissionIndex } from './permission-index.js';

const NONE: readonly string[] = [];

/** One group's own grants, ready for checks. It never changes, so all its members can share it. */
export class CompiledGroup {
  /** Its key. */
  readonly name: string;
  /** Its name as people know it. */
  readonly label: string;
  readonly includes: readonly string[];
  readonly numbers: NumberSet;
  readonly wildcards: readonly string[];
  readonly denies: readonly string[];

  constructor(
    { name, permissions, includes, denies }: GroupData,
    private readonly index: PermissionIndex,
  ) {
    const numbers = index.add(permissions);
    const wildcards = numbers.map((number) => index.nameOf(number)).filter(isWildcard);
    this.name = name;
    this.label = nameOfKey(name);
    this.denies = denies?.filter(isPermissionName).sort() ?? NONE;
    this.includes = includes.length > 0 ? [...includes].sort() : NONE;
    this.numbers = new NumberSet(numbers);
    this.wildcards = wildcards.length > 0 ? wildcards : NONE;
  }

  /** Whether the group holds exactly this grant. */
  has(grant: string): boolean {
    const number = this.index.numberOf(grant);
    return number !== undefined && this.numbers.has(number);
  }

  permissions(): string[] {
    return this.numbers.toArray().map((number) => this.index.nameOf(number));
  }

  equals(other: CompiledGroup): boolean {
    const isSame = (list: 'includes' | 'denies'): boolean => this[list].join('\0') === other[list].join('\0');
    return this.numbers.equals(other.numbers) && isSame('includes') && isSame('denies');
  }
}
