import { isWildcard } from '../../rbac/matching.js';
import { KINDS } from '../../rbac/names.js';
import { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import { emit } from '../output.js';
import type { Setup } from './setup.js';

export function addTypes({ program, terminal, global, inApp }: Setup): void {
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
}

async function typesText(repository: GroupPermissionRepository): Promise<string> {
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
