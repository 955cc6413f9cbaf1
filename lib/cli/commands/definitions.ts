import { stringify } from 'yaml';
import type { AuthzService } from '../../authz.service.js';
import type { ApplyOptions } from '../../rbac/definitions/definitions.js';
import type { DefinitionsDocument } from '../../rbac/definitions/document.js';
import type { ApplySummary } from '../../rbac/definitions/summary.js';
import { isWildcard } from '../../rbac/matching.js';
import { KINDS } from '../../rbac/names.js';
import type { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import type { AnyAssignment, AnyLink } from '../../rbac/storage/records.js';
import type { Outcome } from '../terminal.js';
import { assignmentText, idText } from './format.js';

/** A real run lists this many changes. A dry run lists all, as that is what it is for. */
const CHANGES_SHOWN = 50;

const LINK_VERBS = { permission: 'has', group: 'includes', denial: 'denies' };

export async function apply(
  authz: AuthzService,
  document: DefinitionsDocument,
  options: ApplyOptions,
): Promise<Outcome> {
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

export async function exportText(authz: AuthzService, asYaml: boolean): Promise<string> {
  const document = await authz.definitions.export();
  return asYaml ? stringify(document, { lineWidth: 0 }) : `${JSON.stringify(document, null, 2)}\n`;
}

export async function typesText(repository: GroupPermissionRepository): Promise<string> {
  const members = [];
  for (const kind of KINDS) {
    const names = (await repository.findDefinitions(kind)).map(({ name }) => name).filter((name) => !isWildcard(name));
    const union = names.sort().map((name) => `\n      | ${JSON.stringify(name)}`);
    members.push(`    ${kind}:${union.join('') || ' never'};`);
  }
  const head = ['// Written by `authz types`. Run it again when the names change.', "import 'nestjs-authz';", ''];
  return [...head, "declare module 'nestjs-authz' {", '  interface AuthzTypes {', ...members, '  }', '}', ''].join(
    '\n',
  );
}
