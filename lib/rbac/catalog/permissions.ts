import { groupsAbove } from '../hierarchy.js';
import { grantsCovering } from '../matching.js';
import { toNames, toPermissionName } from '../names.js';
import { type Page, type PageOptions, readPage } from '../paging.js';
import { createNames, missingNames } from '../writing/known-names.js';
import { type NamesThen, readWriteOptions, splitOptions, type WriteOptions } from '../writing/write-options.js';
import { Catalog } from './catalog.js';
import { type Holder, pageHolders } from './holders.js';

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

  /** Who can do this, in any tenant: directly, by a wildcard or through groups. `search` looks in the id. */
  async holders(name: string, page?: PageOptions): Promise<Page<Holder>> {
    const query = readPage(page);
    const permission = grantsCovering(toPermissionName(name));
    const links = await this.repository.findLinks({ kind: 'permission', names: permission });
    const granting = links.map((link) => link.group);
    return pageHolders(
      this.repository,
      { of: { group: await groupsAbove(this.repository, granting), permission } },
      query,
    );
  }
}
