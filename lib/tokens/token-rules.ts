import { randomUUID } from 'node:crypto';
import { toId } from '../rbac/ids.js';
import { MAX_NAME_LENGTH } from '../rbac/names.js';
import { readExpiry } from '../rbac/writing/write-options.js';
import { invalidArgument, readDate, readOptions, readText } from '../utils/arguments.js';
import type { AccessToken } from './access-token.repository.js';
import type { RefreshToken } from './jwt-token.repository.js';
import { readScopes } from './scopes.js';

/* What the database repositories and the in-memory ones decide alike about access and refresh tokens. */

/** How old `lastUsedAt` may get before a use is written down. */
const LAST_USED_PRECISION_MS = 60_000;

export function newAccessToken(userId: unknown, input: unknown): AccessToken {
  const { name, scopes = ['*'], expiresAt } = readOptions(input, ['name', 'scopes', 'expiresAt'], 'An access token');
  const trimmed = readText(name, MAX_NAME_LENGTH, "The token's name").trim();
  if (trimmed === '') throw invalidArgument("The token's name", 'more than spaces', name);
  return {
    id: randomUUID(),
    userId: toId(userId),
    name: trimmed,
    scopes: readScopes(scopes),
    createdAt: new Date(Date.now()),
    expiresAt: readExpiry(expiresAt) ?? null,
    lastUsedAt: null,
  };
}

export function newTenantToken(userId: unknown, tenant: unknown, input: unknown): AccessToken {
  return { ...newAccessToken(userId, input), tenant: toId(tenant, 'tenant id') };
}

export function needsUseNoted({ lastUsedAt }: AccessToken, now: number): boolean {
  return lastUsedAt === null || now - lastUsedAt.getTime() >= LAST_USED_PRECISION_MS;
}

export function newFamily(userId: unknown, input: unknown): RefreshToken {
  const expiresAt = readDate(readOptions(input, ['expiresAt'], 'A refresh token').expiresAt, '"expiresAt"');
  return nextOfFamily({ userId: toId(userId), familyId: randomUUID(), expiresAt });
}

export function nextOfFamily({ userId, familyId, expiresAt }: Omit<RefreshToken, 'id' | 'createdAt'>): RefreshToken {
  return { id: randomUUID(), userId, familyId, createdAt: new Date(Date.now()), expiresAt };
}

/** Either way round, because the instance that rotated may have a clock that is ahead. */
export function isWithinGrace(rotatedAt: number, reuseGraceMs: number): boolean {
  return Math.abs(Date.now() - rotatedAt) < reuseGraceMs;
}

/** A time in the future must not purge what still works. */
export function purgeLimit(before: unknown): number {
  return Math.min(readDate(before, 'The time to purge before').getTime(), Date.now());
}
