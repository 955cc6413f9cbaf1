import { AuthzService } from '../../authz.service.js';
import { AccessTokenRepository } from '../../tokens/access-token.repository.js';
import { JwtTokenRepository } from '../../tokens/jwt-token.repository.js';
import type { Standalone } from '../../typeorm/standalone.js';
import type { Outcome } from '../terminal.js';
import type { Setup } from './setup.js';

/** It does not make again what is gone: an empty table in the place of the denials would let people in. */
export async function migrate(database: Standalone): Promise<Outcome> {
  const applied = await database.migrate();
  const missing = await database.missingParts();
  if (missing.length > 0) {
    throw new Error(
      `The migrations have run, but the database has lost ${missing.join(', ')}. Restore that from a backup. ` +
        'To make a lost table again, empty, delete the rows of auth_migrations and run this again.',
    );
  }
  return { json: { applied }, lines: [...applied.map((name) => `Applied ${name}.`), 'The tables are up to date.'] };
}

export function addUpkeep({ program, global, inApp }: Setup): void {
  const by = (): { actor?: string } => ({ actor: global().actor });

  program
    .command('cache')
    .description('manage the permission cache')
    .command('clear')
    .description('make every instance read one user, or all, anew')
    .argument('[user]')
    .action((user?: string) =>
      inApp(async (app) => {
        await app.get(AuthzService).clearPermissionCache(user, by());
        return { json: { cleared: user ?? 'all' }, lines: ['Cleared, on every instance.'] };
      }),
    );

  program
    .command('purge')
    .description('delete expired assignments, shares and tokens, and the shares of rows that are gone')
    .action(() =>
      inApp(async (app) => {
        const assignments = await app.get(AuthzService).purgeExpired(by());
        const accessTokens = await app.get(AccessTokenRepository).purge(new Date());
        const refreshFamilies = await app.get(JwtTokenRepository).purge(new Date());
        const line = `Deleted what had expired. Assignments: ${assignments}, access tokens: ${accessTokens}, refresh token families: ${refreshFamilies}.`;
        const shares = await app.get(AuthzService).shares.purge(by());
        const json = { assignments, accessTokens, refreshFamilies };
        if (shares === 0) return { json, lines: [line] };
        return {
          json: { ...json, shares },
          lines: [line, `Deleted shares that had expired or lost their row: ${shares}.`],
        };
      }),
    );
}
