import {
  allowedTo,
  holds,
  type AuthzService,
  type AuthzUser,
  RequireAnyPermission,
  RequireGroup,
  RequirePermission,
} from 'nestjs-authz';
import { createChecker } from 'nestjs-authz/client';

declare module 'nestjs-authz' {
  interface AuthzTypes {
    permission: 'posts.create' | 'storage.objects.get';
    group: 'admin';
    action: 'view';
    user: { id: number; email: string };
  }
}

export function checks(user: AuthzUser): unknown[] {
  return [
    RequirePermission('posts.create', 'posts.*', 'storage.objects.*', '*'),
    RequireGroup('admin', '@any of a tenant'),
    user.identity.email,
    allowedTo('view'),
    holds('posts.create'),
    // @ts-expect-error a misspelt action
    allowedTo('veiw'),
    // @ts-expect-error a misspelt permission
    holds('posts.craete'),
    // @ts-expect-error a misspelt permission
    RequirePermission('posts.craete'),
    // @ts-expect-error a misspelt permission
    RequireAnyPermission('posts.create', 'post.create'),
    // @ts-expect-error a misspelt group
    RequireGroup('admn'),
    // @ts-expect-error a wildcard over nothing
    user.can('post.*'),
    // @ts-expect-error a misspelt permission
    user.cant('posts.craete'),
    // @ts-expect-error a misspelt permission
    user.canAll('posts.craete'),
    // @ts-expect-error a misspelt permission
    user.explain('posts.craete'),
    // @ts-expect-error a misspelt group
    user.inGroup('admn'),
    createChecker(user.toJSON()).can('posts.create'),
    // @ts-expect-error a misspelt permission
    createChecker(user.toJSON()).can('posts.craete'),
    // @ts-expect-error a misspelt permission
    user.can('posts.craete'),
    // @ts-expect-error no property of the app's user
    user.identity.emial,
  ];
}

export async function writes(authz: AuthzService, user: AuthzUser, typed: string): Promise<void> {
  await user.addGroup(typed, 'other', { expiresAt: new Date(), actor: 1 });
  await authz.groups.addPermission(typed, ...[typed]);
  await authz.forTenant(7).groups.deny(typed, typed, { by: user });
  // @ts-expect-error a guest has no authority
  await user.deny(typed, { by: await authz.currentUser() });
  // @ts-expect-error only adding takes an expiry
  await user.removeGroup(typed, { expiresAt: new Date() });
}
