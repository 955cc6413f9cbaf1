import type { INestApplicationContext } from '@nestjs/common';
import { type Command, Option } from 'commander';
import { AuthzService } from '../../authz.service.js';
import type { ShareRecipient } from '../../shares/shares.js';
import type { Outcome } from '../terminal.js';
import type { Row } from '../with-row.js';
import { EXPIRES, readExpires } from './expiry.js';
import { idText, shareText } from './format.js';
import { paged, type PageFlags, withPaging } from './paging.js';
import type { Setup } from './setup.js';

const ROW = 'such as docs:12';
const FIRST_PAGE = { limit: 20, offset: 0 };

interface ShareFlags {
  user?: string;
  group?: string;
  as?: string;
  expires?: string;
  all?: boolean;
}

export function addShares({ program, global, inApp, onRow }: Setup): void {
  const onShareable: Setup['onRow'] = (name, work) =>
    onRow(name, (app, row) => {
      if (row.stored.node.model.resource !== undefined) return work(app, row);
      throw new Error(
        `${name} has no shares of its own. It inherits those above it, which "authz holders --on" shows.`,
      );
    });
  const withRecipient = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument('<row>', ROW)
      .addOption(new Option('-u, --user <id>', 'one user').conflicts('group'))
      .option('-g, --group <name>', 'all members of a group');

  withRecipient('share', 'give a user or a group a role on one row, and on all below it')
    .requiredOption('--as <role>', 'the group whose permissions and denials it gives')
    .option(...EXPIRES)
    .action((name: string, flags: ShareFlags & { as: string }) => {
      const share = { ...recipientOf(flags), as: flags.as, expiresAt: readExpires(flags.expires, 'unshare') };
      return onShareable(name, async (app, row) => {
        await app.get(AuthzService).shares.add(row.entity, share, { actor: global().actor });
        return sharesOfRow(app, row, FIRST_PAGE);
      });
    });

  withRecipient('unshare', "take a user's or a group's roles on one row")
    .option('--as <role>', 'only this role')
    .addOption(new Option('--all', 'all shares of the row').conflicts(['user', 'group', 'as']))
    .action((name: string, flags: ShareFlags) => {
      const share = flags.all ? undefined : { ...recipientOf(flags), as: flags.as };
      return onShareable(name, async (app, row) => {
        const { shares } = app.get(AuthzService);
        const [before, options] = [await shares.list(row.entity, { limit: 0 }), { actor: global().actor }];
        await (share ? shares.remove(row.entity, share, options) : shares.removeAll(row.entity, options));
        const after = await sharesOfRow(app, row, FIRST_PAGE);
        if ((after.json as { total: number }).total < before.total) return after;
        const notes = [
          'Nothing was removed. A share may be on a row above this one, which "authz holders --on" shows.',
        ];
        return { json: { ...(after.json as object), notes }, lines: [...notes, ...after.lines] };
      });
    });

  withPaging(program.command('shares'))
    .description('list the shares of a row, or those with a user')
    .argument('[row]', ROW)
    .option('-u, --user <id>', 'what is shared with this very user')
    .action((name: string | undefined, { user, ...page }: PageFlags & { user?: string }) => {
      if (name !== undefined && user === undefined) return onShareable(name, (app, row) => sharesOfRow(app, row, page));
      if (name !== undefined || user === undefined) throw new Error('Name either a row, such as docs:12, or a --user.');
      const heading = `Shares with user ${idText(user)}`;
      return inApp((app) => paged(heading, page, (it) => app.get(AuthzService).shares.ofUser(user, it), shareText));
    });
}

function recipientOf({ user, group }: ShareFlags): ShareRecipient {
  if (user !== undefined) return { user };
  if (group !== undefined) return { group };
  throw new Error('Name whom it is about, with --user or --group.');
}

function sharesOfRow(app: INestApplicationContext, row: Row, page: PageFlags): Promise<Outcome> {
  return paged(`Shares of ${row.name}`, page, (it) => app.get(AuthzService).shares.list(row.entity, it), shareText);
}
