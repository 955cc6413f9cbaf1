import { randomInt, randomUUID } from 'node:crypto';
import type { IncomingMessage, Server } from 'node:http';
import type { CanActivate, INestApplication } from '@nestjs/common';
import { AuthzService } from '../authz.service.js';
import { documentListing } from '../rbac/definitions/document.js';
import { transportOf } from '../transports/transports.js';
import { copiesOf, shared } from '../utils/copies.js';
import { readTestUser, type TestUser } from './test-user.js';
import { namesOf } from '../rbac/names.js';
import { GroupPermissionRepository } from '../rbac/storage/group-permission.repository.js';
import { Store } from '../rbac/storage/store.js';

const HEADER = 'x-authz-acting-as';

/** The header carries only a random key to this, so it signs nobody in whom a test did not ask for. */
const identities = shared('test-identities', () => new Map<unknown, object>());

function signIn(request: Pick<IncomingMessage, 'headers'> | { headers?: Record<string, unknown> }): void {
  const user = identities.get(request.headers?.[HEADER]);
  if (user) Object.assign(request, { user });
}

/**
 * Gives a user exactly these groups, permissions and denials, creating the names that are new, and returns the header that
 * signs a request in as them. Without an `id`, each call is a new user.
 *
 * ```ts
 * await request(app.getHttpServer()).get('/reports').set(await actingAs(app, { groups: ['finance'] })).expect(200);
 * ```
 */
export async function actingAs(app: INestApplication, user?: TestUser): Promise<Record<string, string>> {
  const { id, tenant, group, permission, denial, identity } = readTestUser(user, randomInt(1e8, 1e9));
  const authz = app.get(copiesOf(AuthzService)[0]);
  await authz.definitions.apply(documentListing(group, [...permission, ...denial], tenant));
  const acting = await authz.forUser(id, { tenant });
  await acting.syncGroups(group);
  await acting.syncPermissions(permission);
  const filter = { userIds: [id], tenants: [tenant ?? null], kinds: ['denial' as const] };
  const denied = namesOf(
    'denial',
    await new Store(app.get(copiesOf(GroupPermissionRepository)[0])).findAssignments(filter),
  );
  if (denied.length > 0) await acting.removeDenial(...denied);
  if (denial.length > 0) await acting.deny(...denial);

  const server = app.getHttpServer() as Server;
  if (!server.listeners('request').includes(signIn)) server.prependListener('request', signIn);
  const key = randomUUID();
  identities.set(key, identity);
  return { [HEADER]: key };
}

/** Stands in for an authentication guard that would refuse the request: `overrideGuard(JwtAuthGuard).useValue(actingAsGuard)`. */
export const actingAsGuard: CanActivate = {
  canActivate(context) {
    signIn(transportOf(context).requestOf?.(context.getArgs()) ?? {});
    return true;
  },
};
