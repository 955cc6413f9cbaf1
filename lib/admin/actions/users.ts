import { readTimestamp } from '../../rbac/definitions/timestamp.js';
import type { AuthzUser } from '../../rbac/users/authz-user.js';
import type { AssignOptions, WriteOptions } from '../../rbac/writing/write-options.js';
import { Refusal } from '../http/refusal.js';
import type { Visit } from '../http/visit.js';
import type { Action, Panel } from '../panel.js';
import { permissionsIn } from './links.js';

function adding(
  userIdIn: (visit: Visit, panel: Panel) => Promise<string>,
  add: (user: AuthzUser, visit: Visit, options: AssignOptions) => Promise<void>,
): Action {
  return async (panel, visit) => {
    const expiresAt = expiryIn(visit);
    const user = await panel.authz.forUser(await userIdIn(visit, panel), { tenant: visit.field('tenant') || null });
    await panel.edit(visit, (options) => add(user, visit, { ...options, expiresAt }));
    return { done: 'added' };
  };
}

function removing(
  userIdAt: string,
  remove: (user: AuthzUser, visit: Visit, options: WriteOptions) => Promise<void>,
): Action {
  return async (panel, visit) => {
    const user = await panel.authz.forUser(visit.query(userIdAt), { tenant: visit.query('in') || null });
    await panel.edit(visit, (options) => remove(user, visit, options));
    return { done: 'removed' };
  };
}

/** An empty field means no expiry, so adding again is how an admin clears one. */
function expiryIn(visit: Visit): Date | null {
  const typed = visit.field('expires');
  if (typed === '') return null;
  const expiresAt = readTimestamp(/T[\d:.]+$/.test(typed) ? `${typed}Z` : typed);
  if (expiresAt.getTime() <= Date.now()) throw new Refusal('That expiry has passed already. Times here are in UTC.');
  return expiresAt;
}

const shownUser = (visit: Visit, { people }: Panel): Promise<string> => people.identify(visit.query('id'));

export const addUserGroup = adding(shownUser, (user, visit, options) => user.addGroup(visit.field('group'), options));

export const addUserPermission = adding(shownUser, (user, visit, options) =>
  user.addPermission(...permissionsIn(visit), options),
);

export const addMember = adding(
  (visit, { people }) => people.identify(visit.field('user')),
  (user, visit, options) => user.addGroup(visit.query('name'), options),
);

export const removeUserGroup = removing('id', (user, visit, options) => user.removeGroup(visit.query('item'), options));

export const removeUserPermission = removing('id', (user, visit, options) =>
  user.removePermission(visit.query('item'), options),
);

export const removeMember = removing('item', (user, visit, options) => user.removeGroup(visit.query('name'), options));

export const revokeToken: Action = async ({ accessTokens }, visit) => {
  await accessTokens.revoke(visit.query('id'), visit.query('item'), { actor: visit.admin.id });
  return { done: 'revoked' };
};
