import { toGrantData } from '../rbac/grants/grant-data.js';
import { Grants } from '../rbac/grants/grants.js';
import { namesOf } from '../rbac/names.js';
import { isLive } from '../rbac/storage/records.js';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import type { Write } from '../rbac/writing/write.js';
import type { Requirement } from './admin.options.js';

export function opensPanel(user: AuthzUser, { kind, name }: Requirement): boolean {
  return kind === 'group' ? user.inGroup(name) : user.can(name);
}

/**
 * Until when a user can open the panel, by the rows that this write sees. `-Infinity` if they cannot now. Their `resolved`
 * groups count for as long as groups of those names exist, so a rename ends them.
 */
export async function accessUntil(
  write: Write,
  userId: string,
  requirement: Requirement,
  resolved: string[] = [],
): Promise<number> {
  const all = await write.findAssignments({ userIds: [userId] });
  const global = all.filter((assignment) => assignment.tenant === null && isLive(assignment, write.now));
  const existing = resolved.length > 0 ? (await write.findDefinitions('group', resolved)).map(({ name }) => name) : [];
  const links = await write.findLinksBelow([...namesOf('group', global), ...existing]);
  const endOf = ({ expiresAt }: (typeof global)[number]): number => expiresAt?.getTime() ?? Infinity;
  const opensUntil = (end: number): boolean => {
    const grants = Grants.from(
      toGrantData(
        global.filter((assignment) => endOf(assignment) >= end),
        links,
        existing,
      ),
    );
    return requirement.kind === 'group' ? grants.inGroup(requirement.name) : grants.covers(requirement.name);
  };
  // A denial that ends would otherwise look like access that lasts.
  if (!opensUntil(-Infinity)) return -Infinity;
  return [...new Set([Infinity, ...global.map(endOf)])].sort((a, b) => b - a).find(opensUntil) ?? -Infinity;
}
