import { messageOf } from '../utils/show.js';
import { AuthzError } from './authz.error.js';

const RUN = 'Run the migrations';
const HOW =
  '"npx authz migrate --url <database URL>", or add AUTHZ_MIGRATIONS to the "migrations" of your data source and run those';

export function notMigrated(cause?: unknown): AuthzError {
  const detail = cause === undefined ? '' : ` (${messageOf(cause)})`;
  return new AuthzError(
    'not_migrated',
    `The tables of nestjs-authz are missing or out of date${detail}. ${RUN}: ${HOW}.`,
    { cause },
  );
}

export function mayNotMigrate(cause: unknown): AuthzError {
  return new AuthzError(
    'not_migrated',
    `This connection may not create or upgrade the tables of nestjs-authz (${messageOf(cause)}). ${RUN} as a role that may: ` +
      `${HOW}. Then grant the app's role SELECT, INSERT, UPDATE and DELETE on the auth_* tables.`,
    { cause },
  );
}

export function missingPrivilege(cause: unknown): AuthzError {
  return new AuthzError(
    'missing_privilege',
    `The database role lacks a privilege on a table of nestjs-authz (${messageOf(cause)}). ` +
      'Grant it SELECT, INSERT, UPDATE and DELETE on all auth_* tables, also on those that a migration has added.',
    { cause },
  );
}

export function storageTimeout(ms: number): AuthzError {
  return new AuthzError(
    'storage_timeout',
    `The database gave no answer within ${ms} ms. Check that it is up and that the connection pool has ` +
      'a free connection, or raise the "timeouts" option.',
  );
}

export function lockTimeout(ms: number, cause?: unknown): AuthzError {
  return new AuthzError(
    'lock_timeout',
    `Another transaction kept this write waiting for ${ms} ms, and nothing was changed. If the call is ` +
      'inside a transaction, pass that transaction as the last argument: { manager }. Otherwise try again.',
    { cause },
  );
}

export function writeConflict(): AuthzError {
  return new AuthzError(
    'write_conflict',
    'Another writer changed what this write was based on, and nothing was changed. Run it, or its transaction, again.',
  );
}
