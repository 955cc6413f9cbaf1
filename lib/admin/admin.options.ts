import type {
  CanActivate,
  ClassProvider,
  ExistingProvider,
  FactoryProvider,
  ModuleMetadata,
  Type,
  ValueProvider,
} from '@nestjs/common';
import { AuthzError } from '../errors/authz.error.js';
import { checkOptions, list, type OptionCheck, satisfying } from '../errors/options.js';
import { toGroupName, toPermissionName } from '../rbac/names.js';
import type { GroupName, PermissionName } from '../rbac/types.js';
import type { UserDirectory } from './user-directory.js';

type Recipe<T> =
  | Omit<ClassProvider<T>, 'provide'>
  | Omit<ValueProvider<T>, 'provide'>
  | Omit<FactoryProvider<T>, 'provide'>
  | Omit<ExistingProvider<T>, 'provide'>;

export interface AuthzAdminOptions {
  /** Default `admin/auth`. */
  path?: string;
  /** The group whose global members may use the panel. Default `admin`. */
  group?: GroupName;
  /** In place of `group`: the permission whose global holders may. */
  permission?: PermissionName;
  /** The app's own authentication guards. None are needed where a global guard or middleware signs users in. */
  guards?: (Type<CanActivate> | CanActivate)[];
  /** The modules that export what the guards and the directory inject. */
  imports?: ModuleMetadata['imports'];
  /** Searches and labels the app's users. Without it the panel works with ids. */
  userDirectory?: Type<UserDirectory> | Recipe<UserDirectory>;
}

/** What opens the panel. */
export interface Requirement {
  kind: 'group' | 'permission';
  name: string;
}

const RECIPES = ['useClass', 'useValue', 'useFactory', 'useExisting'];

const CHECKS: Record<keyof AuthzAdminOptions, OptionCheck> = {
  path: satisfying('a path such as "admin/auth"', (value) => typeof value === 'string' && /^[\w./~-]*$/.test(value)),
  group: satisfying('a group name', (value) => toGroupName(value) !== ''),
  permission: satisfying('a permission name', (value) => toPermissionName(value) !== ''),
  guards: list,
  imports: list,
  userDirectory: satisfying(
    `a class, or an object with one of ${RECIPES.join(', ')}`,
    (value) => typeof value === 'function' || RECIPES.some((key) => key in (value as object)),
  ),
};

export function readRequirement(options: AuthzAdminOptions): Requirement {
  checkOptions(options, CHECKS);
  const { group, permission } = options;
  if (permission === undefined) return { kind: 'group', name: toGroupName(group ?? 'admin') };
  if (group === undefined) return { kind: 'permission', name: toPermissionName(permission) };
  throw new AuthzError('invalid_option', 'The panel is opened by a "group" or by a "permission". Give one of the two.');
}
