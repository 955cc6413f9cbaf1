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
import { toGroupName, toPermissionName } from '../rbac/names.js';
import type { GroupName, PermissionName } from '../types.js';
import { checkOptions, flag, func, list, type OptionCheck, satisfying, section } from '../utils/option-checks.js';
import type { UserDirectory } from './user-directory.js';
import { isTenantsName } from '../rbac/group-keys.js';

type Recipe<T> =
  | Omit<ClassProvider<T>, 'provide'>
  | Omit<ValueProvider<T>, 'provide'>
  | Omit<FactoryProvider<T>, 'provide'>
  | Omit<ExistingProvider<T>, 'provide'>;

export interface SignInLinkOptions {
  /** How long a link can be used, up to an hour. Default 60. */
  linkSeconds?: number;
  /** How long a session lasts from its sign-in, up to a day. Default 30. */
  sessionMinutes?: number;
  /** What exempts a route from the app's global authentication guard, such as `Public()`. */
  publicDecorator?: MethodDecorator;
}

export interface AuthzAdminOptions {
  /** Default `admin/auth`. */
  path?: string;
  /** The group whose global members may use the panel. Default `admin`. */
  group?: GroupName;
  /** In place of `group`: the permission whose global holders may. */
  permission?: PermissionName;
  /** Lets in on groups that `resolveGroups` gives for no tenant. Default `false`. Sign-in links never count them. */
  trustResolvedGroups?: boolean;
  /** The app's own authentication guards. None are needed where a global guard or middleware signs users in. */
  guards?: (Type<CanActivate> | CanActivate)[];
  /**
   * For an app that has only bearer tokens. `POST <path>/sign-in-links`, behind the app's authentication, answers with a
   * single-use link, and the panel's pages take only the session that such a link opens.
   */
  signInLinks?: boolean | SignInLinkOptions;
  /** The modules that export what the guards and the directory inject. */
  imports?: ModuleMetadata['imports'];
  /** Searches and labels the app's users. Without it the panel works with ids. */
  userDirectory?: Type<UserDirectory> | Recipe<UserDirectory>;
}

/** What opens the panel. */
export interface Requirement {
  kind: 'group' | 'permission';
  name: string;
  trustsResolvedGroups: boolean;
}

export interface SignInSettings {
  panelPath: string;
  linkMs: number;
  sessionMs: number;
  publicDecorator: MethodDecorator | undefined;
}

export const DEFAULT_PATH = 'admin/auth';

const SIGN_IN_CHECKS: Record<keyof SignInLinkOptions, OptionCheck> = {
  linkSeconds: wholeNumberUpTo(3600),
  sessionMinutes: wholeNumberUpTo(1440),
  publicDecorator: func,
};

const RECIPES = ['useClass', 'useValue', 'useFactory', 'useExisting'];

const CHECKS: Record<keyof AuthzAdminOptions, OptionCheck> = {
  path: satisfying('a path such as "admin/auth"', (value) => typeof value === 'string' && /^[\w./~-]*$/.test(value)),
  group: satisfying('the name of a global group', (value) => !isTenantsName(toGroupName(value))),
  permission: satisfying('a permission name', (value) => toPermissionName(value) !== ''),
  trustResolvedGroups: flag,
  guards: list,
  signInLinks: (value, name) => (typeof value === 'boolean' ? undefined : section(SIGN_IN_CHECKS)(value, name)),
  imports: list,
  userDirectory: satisfying(
    `a class, or an object with one of ${RECIPES.join(', ')}`,
    (value) => typeof value === 'function' || RECIPES.some((key) => key in (value as object)),
  ),
};

export function readRequirement(options: AuthzAdminOptions): Requirement {
  checkOptions(options, CHECKS);
  const { group, permission, trustResolvedGroups: trustsResolvedGroups = false } = options;
  if (permission === undefined) return { kind: 'group', name: toGroupName(group ?? 'admin'), trustsResolvedGroups };
  if (group === undefined) return { kind: 'permission', name: toPermissionName(permission), trustsResolvedGroups };
  throw new AuthzError('invalid_option', 'The panel is opened by a "group" or by a "permission". Give one of the two.');
}

/** Of options that have been checked. `undefined` if the panel has no sign-in links. */
export function readSignInSettings({
  path = DEFAULT_PATH,
  signInLinks,
}: AuthzAdminOptions): SignInSettings | undefined {
  if (!signInLinks) return undefined;
  const { linkSeconds = 60, sessionMinutes = 30, publicDecorator } = signInLinks === true ? {} : signInLinks;
  return { panelPath: path, linkMs: linkSeconds * 1000, sessionMs: sessionMinutes * 60_000, publicDecorator };
}

function wholeNumberUpTo(most: number): OptionCheck {
  return satisfying(
    `a whole number from 1 to ${most}`,
    (value) => typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= most,
  );
}
