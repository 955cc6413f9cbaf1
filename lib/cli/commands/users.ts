import type { INestApplicationContext } from '@nestjs/common';
import { AuthzService } from '../../authz.service.js';
import { documentListing } from '../../rbac/definitions/document.js';
import { readTimestamp } from '../../rbac/definitions/timestamp.js';
import { toNames } from '../../rbac/names.js';
import { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import { type Assignment, assignmentKey } from '../../rbac/storage/records.js';
import { requireDefinition } from '../../rbac/writing/known-names.js';
import { Writer } from '../../rbac/writing/writer.js';
import { sortBy } from '../../utils/lists.js';
import { withYearFirst } from '../../files/dates.js';
import type { Outcome } from '../terminal.js';
import { assignmentText, idText } from './format.js';
import { toGroupKey } from '../../rbac/group-keys.js';

export interface UserFlags {
  tenant?: string;
  group?: string[];
  permission?: string[];
  expires?: string;
  create?: boolean;
  actor?: string;
}

/** Groups and permissions together, all or nothing. */
export async function edit(
  app: INestApplicationContext,
  mode: 'add' | 'remove',
  userId: string,
  flags: UserFlags,
): Promise<Outcome> {
  const { tenant, group = [], permission = [], expires, actor } = flags;
  if (group.length + permission.length === 0) throw new Error('Name what it is about, with --group or --permission.');
  const expiresAt =
    expires === undefined ? undefined : expires === 'never' ? null : readTimestamp(withYearFirst(expires));
  const authz = app.get(AuthzService);
  const user = await authz.forUser(userId, { tenant });

  await app.get(Writer).run({ actor }, async (write) => {
    const options = write.nested;
    if (flags.create) await authz.definitions.apply(documentListing(group, permission, user.tenant), options);
    if (mode === 'remove') {
      // To the library, removing an unknown name is no change. Typed by hand, it is a revocation that missed.
      for (const name of toNames('group', group))
        await requireDefinition(write, 'group', toGroupKey(name, user.tenant));
      for (const name of toNames('permission', permission)) await requireDefinition(write, 'permission', name);
    }
    await user[`${mode}Group`](...group, { ...options, expiresAt });
    await user[`${mode}Permission`](...permission, { ...options, expiresAt });
  });
  const assignments = await assignmentsOf(app, user.id);
  return {
    json: { id: user.id, assignments },
    lines: listed(`User ${idText(user.id)} now has`, assignments.map(assignmentText)),
  };
}

export async function showUser(app: INestApplicationContext, userId: string, { tenant }: UserFlags): Promise<Outcome> {
  const user = await app.get(AuthzService).forUser(userId, { tenant });
  const assignments = await assignmentsOf(app, user.id);
  const where = tenant === undefined ? 'with no tenant' : `in tenant ${idText(tenant)}`;
  return {
    json: { ...user.toJSON(), assignments },
    lines: [
      ...listed(`Assignments of user ${idText(user.id)}`, assignments.map(assignmentText)),
      ...listed(`Groups ${where}`, user.getGroups()),
      ...listed(`Permissions ${where}`, user.getPermissions()),
      ...(user.getDenials().length > 0 ? listed(`Denials ${where}`, user.getDenials()) : []),
    ],
  };
}

export async function explain(
  app: INestApplicationContext,
  userId: string,
  permission: string,
  { tenant }: UserFlags,
): Promise<Outcome> {
  const explanation = (await app.get(AuthzService).forUser(userId, { tenant })).explain(permission);
  const { allowed, grant, denial, via } = explanation;
  const chain = [`user ${idText(userId)}`, ...via.map((group) => `group ${group}`), grant ?? `denial ${denial}`].join(
    ' → ',
  );
  const cause = denial === undefined ? `nothing gives user ${idText(userId)} ${permission}.` : chain;
  return {
    json: explanation,
    lines: [allowed ? `Allowed: ${chain}` : `Denied: ${cause}`],
    exitCode: allowed ? 0 : 1,
  };
}

async function assignmentsOf(app: INestApplicationContext, userId: string): Promise<Assignment[]> {
  return sortBy(
    await app.get(GroupPermissionRepository).findAssignments({ userIds: [userId], liveAt: new Date() }),
    assignmentKey,
  );
}

function listed(heading: string, items: string[]): string[] {
  return items.length === 0 ? [`${heading}: none`] : [`${heading}:`, ...items.map((item) => `  ${item}`)];
}
