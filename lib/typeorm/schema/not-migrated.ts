import { AuthzError } from '../../errors/authz.error.js';
import { messageOf } from '../../errors/show.js';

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
