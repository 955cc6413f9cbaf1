import { AuthzError } from '../../errors/authz.error.js';
import type { GroupPermissionRepository } from './group-permission.repository.js';

/** What a repository has to implement beyond the abstract methods, by what it is for. */
const METHODS = {
  denials: ['findGroupDenials', 'findUserDenials', 'saveGroupDenials', 'saveUserDenials'],
  "tenants' groups": ['findTenantGroups', 'pageGroupsIn', 'pageTenants'],
} as const;

export type Feature = keyof typeof METHODS;

export type RepositoryWith<Of extends Feature> = GroupPermissionRepository &
  Required<Pick<GroupPermissionRepository, (typeof METHODS)[Of][number]>>;

export function supports<Of extends Feature>(
  repository: GroupPermissionRepository,
  feature: Of,
): repository is RepositoryWith<Of> {
  return METHODS[feature].every((method) => typeof repository[method] === 'function');
}

export function requireFeature<Of extends Feature>(
  repository: GroupPermissionRepository,
  feature: Of,
): RepositoryWith<Of> {
  if (supports(repository, feature)) return repository;
  const methods = METHODS[feature].map((method) => `${method}()`).join(', ');
  // Denials that are stored but never loaded would stop nobody.
  const rest = feature === 'denials' ? ' Have loadGrants() return "userDenials" and "groupDenials" too.' : '';
  throw new AuthzError(
    'unsupported_repository',
    `Your GroupPermissionRepository cannot store ${feature}. Implement ${methods}.${rest}`,
  );
}
