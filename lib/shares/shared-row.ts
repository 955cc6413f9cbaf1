import type { Key } from '../conditions/expression.js';
import { AuthzError } from '../errors/authz.error.js';
import type { Write } from '../rbac/writing/write.js';
import { groupBy } from '../utils/lists.js';
import { show } from '../utils/show.js';
import { Ancestry, type Reaching } from './ancestry.js';
import type { ShareModel } from './share-model.js';
import type { RowNode, RowSet, ShareStore, StoredShare } from './share-store.js';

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

  /** The row with the key that a share has, or that someone typed. */
  static async findByText(store: ShareStore, model: ShareModel, text: string): Promise<SharedRow | undefined> {
    for (const key of store.keysOf(model, text)) {
      const row = await SharedRow.find(store, { model, key });
      if (row) return row;
    }
    return undefined;
  }

  /** It and all above it that can have shares, the nearest first. `gives` is false where only denials reach it. */
  shareable(): { node: RowNode; gives: boolean }[] {
    return this.ancestry.shareableAbove(this.node);
  }

  /** The live shares that reach it: those with anyone, or at least those with groups and with these users. */
  async reaching(userIds?: string[]): Promise<Reaching[]> {
    const shares: StoredShare[][] = [];
    for (const [resource, rows] of groupBy(this.shareable(), ({ node }) => node.model.resource as string)) {
      const filter = { resource, keys: rows.map(({ node }) => node.key), liveAt: new Date(Date.now()) };
      for (const holders of userIds ? [{ groups: 'any' as const }, { userIds }] : [{}])
        shares.push(await this.store.find({ ...filter, ...holders }, this.write));
    }
    return this.ancestry.add({ shares: shares.flat() }).reaching(this.node);
  }
}

/** For nodes whose models have a resource. */
export function toRowSets(nodes: RowNode[]): RowSet[] {
  return [...groupBy(nodes, ({ model, tenant }) => `${model.resource}\0${tenant ?? ''}`).values()].map((alike) => {
    const { model, tenant } = alike[0] as RowNode;
    return { resource: model.resource as string, tenant, keys: alike.map(({ key }) => key) };
  });
}
