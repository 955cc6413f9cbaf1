import type { INestApplicationContext } from '@nestjs/common';
import { Command, Option } from 'commander';
import { AuthzService } from '../authz.service.js';
import { GroupPermissionRepository } from '../rbac/storage/group-permission.repository.js';
import { AccessTokenRepository } from '../tokens/access-token.repository.js';
import { JwtTokenRepository } from '../tokens/jwt-token.repository.js';
import { addApply } from './commands/apply.js';
import { addExports } from './commands/export.js';
import type { GlobalFlags } from './commands/setup.js';
import { typesText } from './commands/types.js';
import { edit, explain, showUser, type UserFlags } from './commands/users.js';
import { connectionOptions } from './connection-options.js';
import { emit } from './output.js';
import { type Outcome, type Terminal, withoutPasswords } from './terminal.js';
import { withApp, withDatabase } from './with-app.js';

const EXAMPLES = `
Examples:
  authz migrate --url sqlite:app.sqlite
  authz grant 42 --group admin --create     the first admin
  authz apply access.yaml --prune --dry-run
  authz explain 42 posts.edit

Exit codes: 0 done or allowed, 1 denied (explain), 2 an error.`;

/** The commands and their flags. Each hands what it has to say to `finish`. */
export function createProgram(terminal: Terminal, finish: (outcome: Outcome) => void): Command {
  const program = new Command('authz')
    .description('Manages the groups and permissions of a nestjs-authz app.')
    .option('--url <url>', 'postgres://…, mysql://… or sqlite:FILE (default: $DATABASE_URL)')
    .addOption(new Option('-d, --data-source <file>', 'a file that exports a TypeORM DataSource').conflicts('url'))
    .option('--actor <id>', 'who the audit names for a change')
    .option('--json', 'print the result, or the error, as JSON')
    .addHelpText('after', EXAMPLES)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => terminal.stdout.write(text),
      writeErr: (text) => terminal.stderr.write(withoutPasswords(text)),
    })
    .exitOverride();

  const global = (): GlobalFlags => program.opts();
  const by = (): { actor?: string } => ({ actor: global().actor });
  const inApp = async (work: (app: INestApplicationContext) => Promise<Outcome>): Promise<void> =>
    finish(await withApp(await connectionOptions(global(), terminal.env), work));
  const setup = { program, terminal, global, inApp };
  const aboutUser = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument('<user>', "the user's id")
      .option('-t, --tenant <id>', 'in this tenant');
  const editing = (name: string, mode: 'add' | 'remove', description: string): Command =>
    aboutUser(name, description)
      .option('-g, --group <names...>', 'groups')
      .option('-p, --permission <names...>', 'direct permissions')
      .action((user: string, flags: UserFlags) => inApp((app) => edit(app, mode, user, { ...flags, ...by() })));

  program
    .command('migrate')
    .description('create or upgrade the tables')
    .action(async () => {
      const applied = await withDatabase(await connectionOptions(global(), terminal.env), (database) =>
        database.migrate(),
      );
      finish({
        json: { applied },
        lines: [...applied.map((name) => `Applied ${name}.`), 'The tables are up to date.'],
      });
    });

  addApply(setup);
  addExports(setup);

  editing('grant', 'add', 'give a user groups or permissions')
    .option('--expires <time>', 'such as 2030-01-31 or 2030-01-31T09:00Z; "never" clears an expiry')
    .option('--create', 'create the names that do not exist');
  editing('revoke', 'remove', 'take groups or permissions from a user');

  aboutUser('show', "list a user's assignments, groups and permissions").action((user: string, flags: UserFlags) =>
    inApp((app) => showUser(app, user, flags)),
  );

  aboutUser('explain', 'say whether a user has a permission, and why; exits with 1 if not')
    .argument('<permission>')
    .action((user: string, permission: string, flags: UserFlags) =>
      inApp((app) => explain(app, user, permission, flags)),
    );

  program
    .command('types')
    .description('print the AuthzTypes declaration for the names in the database')
    .option('-o, --out <file>', 'write it to a file')
    .action(({ out }: { out?: string }) =>
      inApp(async (app) => {
        const declaration = await typesText(app.get(GroupPermissionRepository));
        return global().json && out === undefined
          ? { json: { declaration }, lines: [] }
          : emit(terminal, declaration, out);
      }),
    );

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

  return program;
}
