import type { Abilities } from '../../gate/abilities.js';
import { isTenantsName } from '../../rbac/group-keys.js';
import { isWildcard } from '../../rbac/matching.js';
import { canonical, type Kind } from '../../rbac/names.js';
import type { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import { missingNames } from '../../rbac/writing/known-names.js';
import { show } from '../../utils/show.js';
import type { Rule } from '../rules.js';

/** The groups and permissions that rules name and the database lacks, as they read in a sentence. */
export async function findUnknownNames(
  rules: Rule[],
  repository: GroupPermissionRepository,
  abilities: Abilities | undefined,
): Promise<string[]> {
  const named: Record<Kind, string[]> = { group: [], permission: [] };
  for (const { kind, names } of rules) {
    if (kind === 'scope') continue;
    if (kind === 'any-group') named.group.push(...names);
    else if (kind !== 'policy') named.permission.push(...names);
    else if (abilities) named.permission.push(...names.filter((name) => onlyBridges(name, abilities)).map(canonical));
  }
  const unknown: string[] = [];
  for (const kind of ['group', 'permission'] as const) {
    const names = [...new Set(named[kind])].filter((name) => !isWildcard(name) && !isTenantsName(name));
    const missing = names.length > 0 ? await missingNames(repository, kind, names) : [];
    unknown.push(...missing.map((name) => `${kind} ${show(name)}`));
  }
  return unknown;
}

function onlyBridges(ability: string, abilities: Abilities): boolean {
  return abilities.bridges(ability) && !abilities.rules.has(ability) && !abilities.policyAnswering(ability);
}
