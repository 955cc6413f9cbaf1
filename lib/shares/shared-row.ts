import type { Key } from '../conditions/expression.js';
import { AuthzError } from '../errors/authz.error.js';
import type { Write } from '../rbac/writing/write.js';
import { groupBy } from '../utils/lists.js';
import { show } from '../utils/show.js';
import { Ancestry, type Reaching } from './ancestry.js';
import type { ShareModel } from './share-model.js';
import type { RowNode, ShareStore } from './share-store.js';

/** One row that the app has named, by the key that it has. */
export interface RowName {
  model: ShareModel;
  key: Key;
}

/** A row as it is stored, with all above it. */
export class SharedRow {
  private constructor(
    readonly node: RowNode,
    private readonly ancestry: Ancestry,
    private readonly store: ShareStore,
    private readonly write: Write | undefined,
  ) {}

  /** `undefined` if it is not stored. */
  static async find(store: ShareStore, { model, key }: RowName, write?: Write): Promise<SharedRow | undefined> {
    const ancestry = new Ancestry().add(
      await store.walk(new Map([[model, [key]]]), write ? { write } : { scope: undefined }),
    );
    const node = ancestry.node(model, String(key));
    return node && new SharedRow(node, ancestry, store, write);
  }

  static async require(store: ShareStore, name: RowName, write?: Write): Promise<SharedRow> {
    const row = await SharedRow.find(store, name, write);
    if (row) return row;
    throw new AuthzError(
      'invalid_argument',
      `There is no ${name.model.shape.name} with the key ${show(name.key)}. Save it first, and inside a transaction pass { manager }.`,
    );
  }

  /** The live shares with anyone that reach it. */
  async reaching(): Promise<Reaching[]> {
    const shareable = this.ancestry.rowsAbove(this.node).filter(({ model }) => model.resource !== undefined);
    for (const [resource, nodes] of groupBy(shareable, ({ model }) => model.resource as string)) {
      const filter = { resource, keys: nodes.map(({ key }) => key), liveAt: new Date(Date.now()) };
      this.ancestry.add({ shares: await this.store.find(filter, this.write) });
    }
    return this.ancestry.reaching(this.node);
  }
}
