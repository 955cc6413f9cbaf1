import { removeShare, shareShownRow, shareWithShownUser } from '../actions/shares.js';
import { addTenantMember, createTenantGroup, removeTenantMember } from '../actions/tenants.js';
import {
  addUserDenial,
  addUserGroup,
  addUserPermission,
  removeUserDenial,
  removeUserGroup,
  removeUserPermission,
  revokeToken,
} from '../actions/users.js';
import { pageWith, type Route } from '../http/respond.js';
import { explainPage } from '../pages/explain.js';
import { removeMemberPage } from '../pages/remove-member.js';
import { sharedRowPage } from '../pages/shared-row.js';
import { sharesPage } from '../pages/shares.js';
import { tenantPage } from '../pages/tenant.js';
import { tenantsPage } from '../pages/tenants.js';
import { userPage } from '../pages/user.js';
import { usersPage } from '../pages/users.js';

export const USER_ROUTES: Route[] = [
  ...pageWith('/users', usersPage),
  ...pageWith('/users/show', userPage, {
    '/users/groups/add': addUserGroup,
    '/users/groups/remove': removeUserGroup,
    '/users/permissions/add': addUserPermission,
    '/users/permissions/remove': removeUserPermission,
    '/users/denials/add': addUserDenial,
    '/users/denials/remove': removeUserDenial,
    '/users/shares/add': shareWithShownUser,
    '/users/shares/remove': removeShare('/users/shares/remove'),
    '/users/tokens/revoke': revokeToken,
  }),
  ...pageWith('/tenants', tenantsPage),
  ...pageWith('/tenants/show', tenantPage, {
    '/tenants/members/add': addTenantMember,
    '/tenants/groups/add': createTenantGroup,
  }),
  ...pageWith('/tenants/members/remove', removeMemberPage, { '/tenants/members/remove': removeTenantMember }),
  ...pageWith('/shares', sharesPage, { '/shares/remove': removeShare('/shares/remove') }),
  ...pageWith('/shares/show', sharedRowPage, {
    '/shares/row/add': shareShownRow,
    '/shares/row/remove': removeShare('/shares/row/remove'),
  }),
  ...pageWith('/explain', explainPage),
];
