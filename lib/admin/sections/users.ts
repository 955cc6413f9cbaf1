import {
  addUserGroup,
  addUserPermission,
  removeUserGroup,
  removeUserPermission,
  revokeToken,
} from '../actions/users.js';
import { pageWith, type Route } from '../http/respond.js';
import { explainPage } from '../pages/explain.js';
import { userPage } from '../pages/user.js';
import { usersPage } from '../pages/users.js';

export const USER_ROUTES: Route[] = [
  ...pageWith('/users', usersPage),
  ...pageWith('/users/show', userPage, {
    '/users/groups/add': addUserGroup,
    '/users/groups/remove': removeUserGroup,
    '/users/permissions/add': addUserPermission,
    '/users/permissions/remove': removeUserPermission,
    '/users/tokens/revoke': revokeToken,
  }),
  ...pageWith('/explain', explainPage),
];
