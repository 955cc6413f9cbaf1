import { entryOf, sortBy } from '../../utils/lists.js';
import { nameOfKey } from '../group-keys.js';
import type { HeldKind } from '../names.js';
import type { AnyLink } from '../storage/records.js';

/** A group that another leads to, with what it has itself. */
export interface Reached extends Readonly<Record<HeldKind, string[]>> {
  key: string;
  name: string;
  /** The names along a shortest chain of includes, as in `owner > editor`. No name has a `>`. */
  chain: string;
}

const NOTHING = { group: [], permission: [], denial: [] };

/** What each group has, for a walk in memory. */
export class GroupContents {
  readonly #own = new Map<string, Record<HeldKind, string[]>>();

  constructor(links: AnyLink[]) {
    for (const { group, kind, name } of sortBy(links, (link) => link.name))
      entryOf(this.#own, group, () => ({ group: [], permission: [], denial: [] }))[kind].push(name);
  }

  /** The group and all that it includes, each once, so a cycle made by hand ends. */
  below(root: string): Reached[] {
    const reached = new Map([[root, this.reach(root, '')]]);
    for (const { group, chain } of reached.values())
      for (const key of group) if (!reached.has(key)) reached.set(key, this.reach(key, `${chain} > `));
    return [...reached.values()];
  }

  private reach(key: string, before: string): Reached {
    const name = nameOfKey(key);
    const { group, permission, denial } = this.#own.get(key) ?? NOTHING;
    return { key, name, chain: `${before}${name}`, group, permission, denial };
  }
}
