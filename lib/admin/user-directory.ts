import type { Page, PageQuery } from '../rbac/paging.js';
import type { Id } from '../types.js';

export interface DirectoryUser {
  id: Id;
  /** What people know the user by, such as an email address. */
  label: string;
}

/** The app's users, as the panel needs them. */
export abstract class UserDirectory {
  /** One page of the users who match `search`, or of all when it is empty. */
  abstract search(page: PageQuery): Promise<Page<DirectoryUser>>;

  /** Those of the users that exist. An id is any text that someone typed. */
  abstract find(ids: string[]): Promise<DirectoryUser[]>;

  /** All users with one of these labels, in any letter case. Without it, each pasted label costs one `search`. */
  findByLabels?(labels: string[]): Promise<DirectoryUser[]>;
}
