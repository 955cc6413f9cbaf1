import { toNames, toPermissionName } from '../names.js';
import { type Page, type PageOptions, readPage } from '../paging.js';
import { createNames, missingNames } from '../writing/known-names.js';
import { type NamesThen, splitOptions } from '../writing/names-then.js';
import { readWriteOptions, type WriteOptions } from '../writing/write-options.js';
import { Catalog } from './catalog.js';
import type { Holder } from './holders.js';
import { pagePermissionHolders } from './permission-holders.js';

/** `authz.permissions`. */
export class Permissions extends Catalog {
  protected readonly kind = 'permission';

  async create(...permissions: NamesThen<WriteOptions>): Promise<void> {
    const [values, options] = splitOptions(permissions);
    const names = toNames('permission', values);
    await this.writer.run(readWriteOptions(options), async (write) => {
      await write.lock({ catalog: true });
      await createNames(write, 'permission', await missingNames(write, 'permission', names));
    });
  }

  /** Who can do this, in any tenant: directly, by a wildcard or through groups, and not denied. `search` looks in the id. */
  async holders(name: string, page?: PageOptions): Promise<Page<Holder>> {
    const query = readPage(page);
    return pagePermissionHolders(this.store, toPermissionName(name), query);
  }
}
