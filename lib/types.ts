/**
 * Narrows names and the user's type for the whole app. After this, a misspelt name does not compile:
 *
 * ```ts
 * declare module 'nestjs-authz' {
 *   interface AuthzTypes { permission: 'posts.create' | 'posts.edit'; group: 'admin'; user: User }
 * }
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- apps fill it by declaration merging
export interface AuthzTypes {}

type Declared<Key extends string, Otherwise> = AuthzTypes extends Record<Key, infer Type> ? Type : Otherwise;

type WildcardsOver<Name> = Name extends `${infer Head}.${infer Rest}`
  ? `${Head}.*` | `${Head}.${WildcardsOver<Rest>}`
  : never;

type DeclaredPermission = Extract<Declared<'permission', string>, string>;

type OrWildcards<Name> = string extends Name ? string : Name | WildcardsOver<Name> | '*';

/** A declared permission or a wildcard over one. Any string when none is declared. */
export type PermissionName = OrWildcards<DeclaredPermission>;

type DeclaredGroup = Extract<Declared<'group', string>, string>;

type OrTenantsOwn<Name> = string extends Name ? string : Name | `@${string}`;

/** A declared group, or a tenant's own. Any string when none is declared. */
export type GroupName = OrTenantsOwn<DeclaredGroup>;

/** A declared action of a policy, for `allowedTo`. Any string when none is declared. */
export type ActionName = Extract<Declared<'action', string>, string>;

/** The app's own user object. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- undeclared, it is as loose as `request.user`
export type Identity = Declared<'user', any>;

/** A user or tenant id. It is stored and compared as text: `7` and `'7'` are the same. */
export type Id = string | number | bigint;

/** An id as it may be given: also as a MongoDB ObjectId, which stands for its hex string. */
export type IdInput = Id | { toHexString(): string };

export type UserOrId = Id | object;

/** What `createChecker` of `nestjs-authz/client` takes. */
export interface AuthzUserJson {
  id: string;
  tenant?: string;
  groups: string[];
  permissions: string[];
  /** Present when the user has any. */
  denials?: string[];
}
