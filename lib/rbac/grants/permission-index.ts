import { isPermissionName } from '../names.js';

/**
 * Numbers the permissions that groups hold, so that a group is a set of small integers. Only granted names
 * enter it, never asked-for ones, so checks cannot make it grow. A name found here is valid and canonical.
 */
export class PermissionIndex {
  /** Not a Map: an object's keys are interned, so a lookup compares pointers where a Map compares characters. */
  readonly #numbers = Object.create(null) as Record<string, number | undefined>;
  readonly #names: string[] = [];

  get size(): number {
    return this.#names.length;
  }

  numberOf(name: unknown): number | undefined {
    return typeof name === 'string' ? this.#numbers[name] : undefined;
  }

  nameOf(number: number): string {
    return this.#names[number] as string;
  }

  /** The numbers of `names`, ascending and each once. A malformed name, typed into the table by hand, gets none. */
  add(names: readonly string[]): number[] {
    const numbers = new Set<number>();
    for (const name of names) {
      let number = this.#numbers[name];
      if (number === undefined) {
        if (!isPermissionName(name)) continue;
        number = this.#names.push(name) - 1;
        this.#numbers[name] = number;
      }
      numbers.add(number);
    }
    return [...numbers].sort((a, b) => a - b);
  }
}
