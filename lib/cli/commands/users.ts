import type { INestApplicationContext } from '@nestjs/common';
import type { Command } from 'commander';
import { AuthzService } from '../../authz.service.js';
import type { Explanation, Grants } from '../../rbac/grants/grants.js';
import { toPermissionName } from '../../rbac/names.js';
import { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import { type AnyAssignment, assignmentKey } from '../../rbac/storage/records.js';
import { Store } from '../../rbac/storage/store.js';
import { explainRow } from '../../shares/explain-row.js';
import { toRowShare } from '../../shares/shares.js';
import { sortBy } from '../../utils/lists.js';
import type { Outcome } from '../terminal.js';
import type { Row } from '../with-row.js';
import { assignmentText, idText, listed, shareText } from './format.js';
import type { Setup } from './setup.js';

const SHARES_SHOWN = 20;

interface Flags {
  tenant?: string;
  on?: string;
}

/** The commands that ask about one user. */
export function addUsers({ program, inApp, onRow }: Setup): void {
  aboutUser(program, 'show', "list a user's assignments, groups, permissions, denials and shares").action(
    (user: string, flags: Flags) => inApp((app) => showUser(app, user, flags)),
  );

  aboutUser(program, 'explain', 'say whether a user has a permission, and why; exits with 1 if not')
    .argument('<permission>')
    .option('--on <row>', 'on one row, such as docs:12, with its shares')
    .action((user: string, permission: string, flags: Flags) =>
      flags.on === undefined
        ? inApp((app) => explain(app, user, permission, flags))
        : onRow(flags.on, (app, row) => explainOnRow(app, user, toPermissionName(permission), row, flags)),
    );
}

export function aboutUser(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument('<user>', "the user's id")
    .option('-t, --tenant <id>', 'in this tenant');
}

/** In all tenants, with their own denials. */
export async function assignmentsOf(app: INestApplicationContext, userId: string): Promise<AnyAssignment[]> {
  const store = new Store(app.get(GroupPermissionRepository));
  return sortBy(await store.findAssignments({ userIds: [userId], liveAt: new Date() }), assignmentKey);
}

export function chainText(
  userId: string,
  { grant, denial, via }: Explanation,
  start = `user ${idText(userId)}`,
): string {
  return [start, ...via.map((group) => `group ${group}`), grant ?? `denial ${denial}`].join(' → ');
}

async function showUser(app: INestApplicationContext, userId: string, { tenant }: Flags): Promise<Outcome> {
  const authz = app.get(AuthzService);
  const user = await authz.forUser(userId, { tenant });
  const assignments = await assignmentsOf(app, user.id);
  const shares = await authz.shares.ofUser(user.id, { limit: SHARES_SHOWN });
  const where = tenant === undefined ? 'with no tenant' : `in tenant ${idText(tenant)}`;
  const more =
    shares.total > SHARES_SHOWN ? ` (${SHARES_SHOWN} of ${shares.total}; "authz shares --user" has all)` : '';
  return {
    json: { ...user.toJSON(), assignments, ...(shares.total > 0 && { shares }) },
    lines: [
      ...listed(`Assignments of user ${idText(user.id)}`, assignments.map(assignmentText)),
      ...listed(`Groups ${where}`, user.getGroups()),
      ...listed(`Permissions ${where}`, user.getPermissions()),
      ...(user.getDenials().length > 0 ? listed(`Denials ${where}`, user.getDenials()) : []),
      ...(shares.total > 0 ? listed(`Shares${more}`, shares.items.map(shareText)) : []),
    ],
  };
}

async function explain(
  app: INestApplicationContext,
  userId: string,
  permission: string,
  { tenant }: Flags,
): Promise<Outcome> {
  const explanation = (await app.get(AuthzService).forUser(userId, { tenant })).explain(permission);
  return verdict(explanation, causeOf(userId, permission, explanation));
}

/** In the row's own tenant, unless another is named. */
async function explainOnRow(
  app: INestApplicationContext,
  userId: string,
  permission: string,
  { name, stored }: Row,
  { tenant }: Flags,
): Promise<Outcome> {
  if (stored.node.model.tenant && tenant !== undefined && tenant !== stored.node.tenant)
    return verdict({ allowed: false }, `${name} is not in tenant ${idText(tenant)}.`);
  const grantsIn = async (it: string | null): Promise<Grants> =>
    (await app.get(AuthzService).forUser(userId, { tenant: it ?? undefined })).grants();
  const question = { row: stored, userId, permission, tenant: tenant ?? null };
  const { share, ...explanation } = await explainRow(new Store(app.get(GroupPermissionRepository)), grantsIn, question);
  const shown = share && toRowShare(share);
  const cause = causeOf(userId, `${permission} on ${name}`, explanation, shown && `share of ${shareText(shown)}`);
  return verdict({ ...explanation, share: shown }, cause);
}

function causeOf(userId: string, what: string, explanation: Explanation, start?: string): string {
  if (explanation.allowed || explanation.denial !== undefined) return chainText(userId, explanation, start);
  return `nothing gives user ${idText(userId)} ${what}.`;
}

function verdict<Json extends { allowed: boolean }>(json: Json, cause: string): Outcome {
  return { json, lines: [`${json.allowed ? 'Allowed' : 'Denied'}: ${cause}`], exitCode: json.allowed ? 0 : 1 };
}
