import { readTimestamp } from '../../rbac/definitions/timestamp.js';
import type { AuthzUser } from '../../rbac/users/authz-user.js';
import type { AssignOptions, WriteOptions } from '../../rbac/writing/write-options.js';
import { Refusal } from '../http/refusal.js';
import type { PageContext } from '../http/page-context.js';
import type { Action, Panel } from '../panel.js';
import { permissionsIn } from './links.js';

function adding(
  userIdIn: (context: PageContext, panel: Panel) => Promise<string>,
  add: (user: AuthzUser, context: PageContext, options: AssignOptions) => Promise<void>,
): Action {
  return async (panel, context) => {
    const expiresAt = expiryIn(context);
    const user = await panel.authz.forUser(await userIdIn(context, panel), { tenant: context.field('tenant') || null });
    await panel.edit(context, (options) => add(user, context, { ...options, expiresAt }));
    return { done: 'added' };
  };
}

function removing(
  userIdAt: string,
  remove: (user: AuthzUser, context: PageContext, options: WriteOptions) => Promise<void>,
): Action {
  return async (panel, context) => {
    const user = await panel.authz.forUser(context.query(userIdAt), { tenant: context.query('in') || null });
    await panel.edit(context, (options) => remove(user, context, options));
    return { done: 'removed' };
  };
}

/** An empty field means no expiry, so adding again is how an admin clears one. */
function expiryIn(context: PageContext): Date | null {
  const typed = context.field('expires');
  if (typed === '') return null;
  const expiresAt = readTimestamp(/T[\d:.]+$/.test(typed) ? `${typed}Z` : typed);
  if (expiresAt.getTime() <= Date.now()) throw new Refusal('That expiry has passed already. Times here are in UTC.');
  return expiresAt;
}

const shownUser = (context: PageContext, { people }: Panel): Promise<string> => people.identify(context.query('id'));

export const addUserGroup = adding(shownUser, (user, context, options) =>
  user.addGroup(context.field('group'), options),
);

export const addUserPermission = adding(shownUser, (user, context, options) =>
  user.addPermission(...permissionsIn(context), options),
);

export const addMember = adding(
  (context, { people }) => people.identify(context.field('user')),
  (user, context, options) => user.addGroup(context.query('name'), options),
);

export const removeUserGroup = removing('id', (user, context, options) =>
  user.removeGroup(context.query('item'), options),
);

export const removeUserPermission = removing('id', (user, context, options) =>
  user.removePermission(context.query('item'), options),
);

export const removeMember = removing('item', (user, context, options) =>
  user.removeGroup(context.query('name'), options),
);

export const revokeToken: Action = async ({ accessTokens }, context) => {
  await accessTokens.revoke(context.query('id'), context.query('item'), { actor: context.admin.id });
  return { done: 'revoked' };
};
