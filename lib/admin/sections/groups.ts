import { create, remove, update } from '../actions/definitions.js';
import { excludeGroup, grantToGroup, grantToTypedGroup, includeGroup, takeFromGroup } from '../actions/links.js';
import { addMember, removeMember } from '../actions/users.js';
import { pageWith, type Route } from '../http/respond.js';
import { groupsPage, permissionsPage } from '../pages/catalog.js';
import { deleteGroupPage, deletePermissionPage } from '../pages/delete.js';
import { groupPage } from '../pages/group.js';
import { matrixPage } from '../pages/matrix.js';
import { permissionPage } from '../pages/permission.js';

export const GROUP_ROUTES: Route[] = [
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
];
