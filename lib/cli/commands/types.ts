import { isWildcard } from '../../rbac/matching.js';
import { KINDS } from '../../rbac/names.js';
import type { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';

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
