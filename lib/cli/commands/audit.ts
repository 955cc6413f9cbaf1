import { InvalidArgumentError } from 'commander';
import { readTimestamp } from '../../rbac/definitions/timestamp.js';
import { AUDIT_COLUMNS, auditRecords, auditTrail } from '../../rbac/exports/audit-trail.js';
import { openHistory } from '../../rbac/history/history.js';
import { toId, toTenant } from '../../rbac/ids.js';
import { toGroupName } from '../../rbac/names.js';
import { readPage } from '../../rbac/paging.js';
import { GroupPermissionRepository, type LogFilter } from '../../rbac/storage/group-permission.repository.js';
import type { Change } from '../../rbac/storage/records.js';
import { csvText } from '../../utils/csv.js';
import { withYearFirst } from '../../files/dates.js';
import { emitWhole } from '../output.js';
import { progress } from '../progress.js';
import type { Terminal } from '../terminal.js';
import { chooseFormat } from '../writers/choose-format.js';
import { jsonList } from '../writers/json.js';
import { changeText } from './format.js';
import type { Setup } from './setup.js';

const ON_SCREEN = 50;
const DAY_MS = 86_400_000;

interface AuditFlags extends Partial<Record<'user' | 'group' | 'tenant' | 'from' | 'to' | 'search' | 'out', string>> {
  limit?: number;
  csv?: boolean;
}

type Trail = AsyncIterable<Change[]>;

const WRITERS = {
  json: jsonList,
  csv: (trail: Trail) => csvText(AUDIT_COLUMNS, auditRecords(trail)),
  async *text(trail: Trail): AsyncGenerator<string> {
    for await (const changes of trail) yield changes.map((change) => `${changeText(change)}\n`).join('');
  },
};

export function addAudit({ program, terminal, global, inApp }: Setup): void {
  program
    .command('audit')
    .description('list the changes to access, newest first; with --actor, only those that this user made')
    .option('-u, --user <id>', 'made to this user')
    .option('-g, --group <name>', 'about this group')
    .option('-t, --tenant <id>', 'in this tenant')
    .option('--from <time>', 'from this day (UTC) or moment on')
    .option('--to <time>', 'to the end of this day (UTC), or before this moment')
    .option('-s, --search <text>', 'with this in the action, a name or an id')
    .option(
      '-n, --limit <count>',
      `a number, or "all" (default: ${ON_SCREEN} as printed text, and otherwise all)`,
      readLimit,
    )
    .option('--csv', 'in CSV')
    .option('-o, --out <file>', 'write them to a file, in the format that its name ends in')
    .action((flags: AuditFlags) => {
      const format = chooseFormat(['text', 'json', 'csv'], { ...flags, json: global().json });
      const filter = filterOf(flags, global().actor);
      const isGlance = flags.limit === undefined && format === 'text' && flags.out === undefined;
      // One more, to know whether there are more.
      const limit = isGlance ? ON_SCREEN + 1 : flags.limit;
      const { search: text } = readPage({ search: flags.search });
      return inApp(async (app) => {
        const history = await openHistory(
          app.get(GroupPermissionRepository),
          filter,
          text ? { text, userIds: [] } : undefined,
        );
        const trail = auditTrail(history, limit);
        return emitWhole(
          terminal,
          WRITERS[format](reported(terminal, trail, isGlance ? ON_SCREEN : Infinity)),
          flags.out,
        );
      });
    });
}

async function* reported(terminal: Terminal, trail: Trail, shown: number): Trail {
  const report = progress(terminal, (count) => `Written ${count} changes`);
  let count = 0;
  for await (const changes of trail) {
    yield changes.slice(0, shown - count);
    report((count += changes.length));
  }
  if (count === 0) terminal.stderr.write('No change matches.\n');
  if (count > shown) terminal.stderr.write(`These are the newest ${shown}. For the rest, add --limit all.\n`);
}

function filterOf({ user, group, tenant, from, to }: AuditFlags, actor: string | undefined): LogFilter {
  const start = from === undefined ? undefined : readTimestamp(withYearFirst(from));
  const end = to === undefined ? undefined : endOf(withYearFirst(to));
  if (start && end && start >= end) throw new Error('--from must be earlier than --to.');
  return {
    userId: user === undefined ? undefined : toId(user),
    actor: actor === undefined ? undefined : toId(actor),
    group: group === undefined ? undefined : toGroupName(group),
    tenant: toTenant(tenant),
    from: start,
    to: end,
  };
}

function endOf(time: string): Date {
  return new Date(readTimestamp(time).getTime() + (time.includes(':') ? 0 : DAY_MS));
}

function readLimit(text: string): number {
  if (text === 'all') return Infinity;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 up, or "all".');
}
