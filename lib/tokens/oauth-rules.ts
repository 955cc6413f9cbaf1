import { AuthzError } from '../errors/authz.error.js';
import { toId } from '../rbac/ids.js';
import { readExpiry } from '../rbac/writing/write-options.js';
import { invalidArgument, isStorable, readOptions } from '../utils/arguments.js';
import { show } from '../utils/show.js';
import type { OAuthAccount } from './oauth-token.repository.js';
import { readScopes } from './scopes.js';

/* What the database repository and the in-memory one decide alike about OAuth accounts. */

const MAX_LENGTH = 100_000;
const KEYS = ['provider', 'providerUserId', 'accessToken', 'refreshToken', 'expiresAt', 'scopes', 'profile'] as const;

export type AccountKey = Pick<OAuthAccount, 'userId' | 'provider' | 'providerUserId'>;

/** A checked save. A field that is `undefined` keeps its value. */
export type AccountUpdate = AccountKey & Partial<OAuthAccount>;

export function readAccountUpdate(userId: unknown, input: unknown): AccountUpdate {
  // Not shown, because a value in the wrong place here may well be a secret.
  if (typeof input !== 'object') throw invalidArgument('The type of an OAuth account', '"object"', typeof input);
  const given = readOptions(input, KEYS, 'An OAuth account');
  return {
    userId: toId(userId),
    provider: toProvider(given.provider),
    providerUserId: toProviderUserId(given.providerUserId),
    accessToken: readSecret(given.accessToken, 'accessToken'),
    refreshToken: readSecret(given.refreshToken, 'refreshToken'),
    expiresAt: readExpiry(given.expiresAt),
    scopes: given.scopes === undefined ? undefined : readScopes(given.scopes ?? []),
    profile: given.profile === undefined ? undefined : readProfile(given.profile),
  };
}

/** The account after a save, given what was stored for that same account. */
export function merged(update: AccountUpdate, stored: Partial<OAuthAccount> = {}): OAuthAccount {
  const pick = <Key extends keyof OAuthAccount>(key: Key): NonNullable<Partial<OAuthAccount>[Key]> | null =>
    (update[key] === undefined ? stored : update)[key] ?? null;
  const account = {
    userId: update.userId,
    provider: update.provider,
    providerUserId: update.providerUserId,
    accessToken: pick('accessToken'),
    refreshToken: pick('refreshToken'),
    expiresAt: pick('expiresAt'),
    scopes: pick('scopes') ?? [],
    profile: pick('profile'),
  };
  return Object.defineProperties(account, { accessToken: { enumerable: false }, refreshToken: { enumerable: false } });
}

export function toProvider(value: unknown): string {
  return toId(value, 'provider');
}

export function toProviderUserId(value: unknown): string {
  return toId(value, "provider's user id");
}

export function accountTaken({ provider, providerUserId }: AccountKey): AuthzError {
  return new AuthzError(
    'account_taken',
    `The account ${show(providerUserId)} at ${show(provider)} belongs to another user. Delete it there first.`,
  );
}

function readSecret(value: unknown, field: string): string | null | undefined {
  if (value === undefined || value === null || (typeof value === 'string' && isStorable(value, MAX_LENGTH)))
    return value;
  throw new AuthzError(
    'invalid_argument',
    `"${field}" must be null or well-formed text of at most ${MAX_LENGTH} characters.`,
  );
}

function readProfile(value: unknown): unknown {
  try {
    const json = JSON.stringify(value);
    if (isStorable(json, MAX_LENGTH)) return JSON.parse(json);
  } catch {
    // A cycle, a bigint or a function.
  }
  throw invalidArgument('"profile"', `JSON of at most ${MAX_LENGTH} characters`, value);
}
