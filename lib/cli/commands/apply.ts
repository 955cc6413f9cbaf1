import { createReadStream } from 'node:fs';
import { AuthzService } from '../../authz.service.js';
import type { ApplyOptions } from '../../rbac/definitions/definitions.js';
import type { DefinitionsDocument } from '../../rbac/definitions/document.js';
import type { ApplySummary } from '../../rbac/definitions/summary.js';
import { KINDS } from '../../rbac/names.js';
import type { AnyAssignment, AnyLink } from '../../rbac/storage/records.js';
import type { Outcome } from '../terminal.js';
import { assignmentText, idText } from './format.js';
import { MAX_MEGABYTES, MAX_YAML_MEGABYTES, readBytes, readDefinitions } from '../file/read-definitions.js';
import type { Setup } from './setup.js';

const LONG_IMPORT_ROWS = 10_000;

/** A real run lists this many changes. A dry run lists all, as that is what it is for. */
const CHANGES_SHOWN = 50;

const LINK_VERBS = { permission: 'has', group: 'includes', denial: 'denies' };

export function addApply({ program, terminal, global, inApp }: Setup): void {
  const onProgress = (written: number, total: number): void => {
    if (total >= LONG_IMPORT_ROWS)
      terminal.stderr.write(`Written ${written.toLocaleString('en')} of ${total.toLocaleString('en')} rows\n`);
  };
  program
    .command('apply')
    .description('add the groups, permissions and assignments of a file, all or nothing')
    .argument(
      '<file>',
      `JSON (up to ${MAX_MEGABYTES} MB) or YAML (up to ${MAX_YAML_MEGABYTES} MB), or - for standard input`,
    )
    .option('--prune', 'also remove what the sections of the file do not list')
    .option('--dry-run', 'list the changes and write nothing')
    .action(async (file: string, flags: { prune?: boolean; dryRun?: boolean }) => {
      const name = file === '-' ? 'stdin' : file;
      const document = readDefinitions(
        await readBytes(file === '-' ? terminal.stdin : createReadStream(file), name),
        name,
      );
      await inApp((app) => apply(app.get(AuthzService), document, { ...flags, actor: global().actor, onProgress }));
    });
}

async function apply(authz: AuthzService, document: DefinitionsDocument, options: ApplyOptions): Promise<Outcome> {
  const summary = await authz.definitions.apply(document, options);
  const diff = diffOf(summary);
  const total = `${diff.length.toLocaleString('en')} change${diff.length === 1 ? '' : 's'}`;
  if (!summary.changed) return { json: summary, lines: ['Nothing to change.'] };
  if (options.dryRun)
    return { json: summary, lines: [...diff, `${total} to make. This was a dry run, so nothing was written.`] };
  return {
    json: summary,
    lines: [...diff.slice(0, CHANGES_SHOWN), ...(diff.length > CHANGES_SHOWN ? ['…'] : []), `${total} made.`],
  };
}

function diffOf(summary: ApplySummary): string[] {
  const groupText = (name: string, tenant?: string): string =>
    tenant === undefined ? name : `${name} of tenant ${idText(tenant)}`;
  const rowText = (row: (AnyLink & { tenant?: string }) | AnyAssignment): string =>
    'group' in row
      ? `group ${groupText(row.group, row.tenant)} ${LINK_VERBS[row.kind]} ${row.name}`
      : `user ${idText(row.userId)} has ${assignmentText(row)}`;
  const definitions = (sign: string, list: 'created' | 'updated' | 'deleted', suffix = ''): string[] =>
    [
      ...KINDS.flatMap((kind) => summary[`${kind}s`][list].map((name) => `${kind} ${name}`)),
      ...Object.entries(summary.tenants ?? {}).flatMap(([id, { groups }]) =>
        groups[list].map((name) => `group ${groupText(name, id)}`),
      ),
    ].map((text) => `${sign} ${text}${suffix}`);
  const rows = (sign: string, list: 'added' | 'removed'): string[] =>
    [...summary.links[list], ...summary.assignments[list], ...(summary.denials?.[list] ?? [])].map(
      (row) => `${sign} ${rowText(row)}`,
    );
  return [
    ...definitions('-', 'deleted'),
    ...rows('-', 'removed'),
    ...definitions('~', 'updated', ' (description)'),
    ...definitions('+', 'created'),
    ...rows('+', 'added'),
  ];
}
