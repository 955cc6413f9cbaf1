import { create, remove, update } from './actions/definitions.js';
import { excludeGroup, grantToGroup, grantToTypedGroup, includeGroup, takeFromGroup } from './actions/links.js';
import {
  addMember,
  addUserGroup,
  addUserPermission,
  removeMember,
  removeUserGroup,
  removeUserPermission,
  revokeToken,
} from './actions/users.js';
import { ASSETS, suggestions } from './http/resources.js';
import { form, page, type Route } from './http/respond.js';
import { auditPage } from './pages/audit.js';
import { groupsPage, permissionsPage } from './pages/catalog.js';
import { deleteGroupPage, deletePermissionPage } from './pages/delete.js';
import { explainPage } from './pages/explain.js';
import { groupPage } from './pages/group.js';
import { matrixPage } from './pages/matrix.js';
import { overviewPage } from './pages/overview.js';
import { permissionPage } from './pages/permission.js';
import { routesPage } from './pages/routes.js';
import { userPage } from './pages/user.js';
import { usersPage } from './pages/users.js';
import type { Action, PageLoader } from './panel.js';

/** A page, and the forms on it by the path that each posts to. */
function pageWith(path: string, load: PageLoader, forms: Record<string, Action> = {}): Route[] {
  return [page(path, load), ...Object.entries(forms).map(([target, act]) => form(target, act, [path, load]))];
}

/** Names and ids travel in the query, because they may hold slashes and dots, and be longer than a router allows. */
export const ROUTES: Route[] = [
  ...pageWith('', overviewPage),
  ...pageWith('/users', usersPage),
  ...pageWith('/users/show', userPage, {
    '/users/groups/add': addUserGroup,
    '/users/groups/remove': removeUserGroup,
    '/users/permissions/add': addUserPermission,
    '/users/permissions/remove': removeUserPermission,
    '/users/tokens/revoke': revokeToken,
  }),
  ...pageWith('/groups', groupsPage, { '/groups': create('group') }),
  ...pageWith('/groups/show', groupPage, {
    '/groups/update': update('group'),
    '/groups/permissions/add': grantToGroup,
    '/groups/permissions/remove': takeFromGroup,
    '/groups/includes/add': includeGroup,
    '/groups/includes/remove': excludeGroup,
    '/groups/members/add': addMember,
    '/groups/members/remove': removeMember,
  }),
  ...pageWith('/groups/delete', deleteGroupPage, { '/groups/delete': remove('group') }),
  ...pageWith('/groups/matrix', matrixPage),
  ...pageWith('/permissions', permissionsPage, { '/permissions': create('permission') }),
  ...pageWith('/permissions/show', permissionPage, {
    '/permissions/update': update('permission'),
    '/permissions/groups/add': grantToTypedGroup,
  }),
  ...pageWith('/permissions/delete', deletePermissionPage, { '/permissions/delete': remove('permission') }),
  ...pageWith('/audit', auditPage),
  ...pageWith('/explain', explainPage),
  ...pageWith('/routes', routesPage),
  ...ASSETS,
  suggestions,
];
