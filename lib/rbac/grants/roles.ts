import { entryOf } from '../../utils/lists.js';
import type { AnyLink } from '../storage/records.js';
import type { Store } from '../storage/store.js';
import { asResolved, type HeldAssignment, toGrantData } from './grant-data.js';
import { Grants } from './grants.js';

/** What each of some groups gives and denies by itself, as the role of a share does. */
export class Roles {
  readonly #compile: (held: HeldAssignment[]) => Grants;
  readonly #grants = new Map<string, Grants>();

  /** `links` reach from the roles. */
  constructor(links: AnyLink[]) {
    this.#compile = Grants.sharing(toGrantData([], links).groups);
  }

  static async read(store: Store, keys: string[]): Promise<Roles> {
    return new Roles(await store.findLinksBelow([...new Set(keys)]));
  }

  of(key: string): Grants {
    return entryOf(this.#grants, key, () => this.#compile([asResolved(key)]));
  }
}
