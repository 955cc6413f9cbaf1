import { randomInt, randomUUID } from 'node:crypto';
import type { IncomingMessage, Server } from 'node:http';
import type { CanActivate, INestApplication } from '@nestjs/common';
import { AuthzService } from '../authz.service.js';
import { documentListing } from '../rbac/definitions/document.js';
import { transportOf } from '../transports/transports.js';
import { copiesOf, shared } from '../utils/copies.js';
import { readTestUser, type TestUser } from './test-user.js';

const HEADER = 'x-authz-acting-as';

/** The header carries only a random key to this, so it signs nobody in whom a test did not ask for. */
const identities = shared('test-identities', () => new Map<unknown, object>());

function signIn(request: Pick<IncomingMessage, 'headers'> | { headers?: Record<string, unknown> }): void {
  const user = identities.get(request.headers?.[HEADER]);
  if (user) Object.assign(request, { user });
}

/**
 * Gives a user exactly these groups and permissions, creating the names that are new, and returns the header that
 * signs a request in as them. Without an `id`, each call is a new user.
 *
 * ```ts
 * await request(app.getHttpServer()).get('/reports').set(await actingAs(app, { groups: ['finance'] })).expect(200);
 * ```
 */
export async function actingAs(app: INestApplication, user?: TestUser): Promise<Record<string, string>> {
  const { id, tenant, group, permission, identity } = readTestUser(user, randomInt(1e8, 1e9));
  const authz = app.get(copiesOf(AuthzService)[0]);
  await authz.definitions.apply(documentListing(group, permission));
  const acting = await authz.forUser(id, { tenant });
  await acting.syncGroups(group);
  await acting.syncPermissions(permission);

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
