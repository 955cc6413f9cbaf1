import { create, remove, update } from '../actions/definitions.js';
import { grantToTypedGroup, LINK_FORMS } from '../actions/links.js';
import { changeMembers } from '../actions/members.js';
import { saveRole } from '../actions/role.js';
import { addMember, removeMember } from '../actions/users.js';
import { pageWith, type Route } from '../http/respond.js';
import { groupsPage, permissionsPage } from '../pages/catalog.js';
import { deleteGroupPage, deletePermissionPage } from '../pages/delete.js';
import { groupPage } from '../pages/group.js';
import { matrixPage } from '../pages/matrix.js';
import { membersPage } from '../pages/members.js';
import { permissionPage } from '../pages/permission.js';
import { roleEditorPage } from '../pages/role-editor.js';

export const GROUP_ROUTES: Route[] = [
  ...pageWith('/groups', groupsPage, { '/groups': create('group') }),
  ...pageWith('/groups/show', groupPage, {
    '/groups/update': update('group'),
    ...LINK_FORMS,
    '/groups/members/add': addMember,
    '/groups/members/remove': removeMember,
  }),
  ...pageWith('/groups/edit', roleEditorPage, { '/groups/edit': saveRole }),
  ...pageWith('/groups/members', membersPage, { '/groups/members': changeMembers }),
  ...pageWith('/groups/delete', deleteGroupPage, { '/groups/delete': remove('group') }),
  ...pageWith('/groups/matrix', matrixPage),
  ...pageWith('/permissions', permissionsPage, { '/permissions': create('permission') }),
  ...pageWith('/permissions/show', permissionPage, {
    '/permissions/update': update('permission'),
    '/permissions/groups/add': grantToTypedGroup,
  }),
  ...pageWith('/permissions/delete', deletePermissionPage, { '/permissions/delete': remove('permission') }),
];
