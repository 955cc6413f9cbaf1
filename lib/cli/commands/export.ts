import { stringify } from 'yaml';
import { AuthzService } from '../../authz.service.js';
import { emit } from '../output.js';
import type { Setup } from './setup.js';

export function addExports({ program, terminal, inApp }: Setup): void {
  program
    .command('export')
    .description('print the whole store as a definitions file, in JSON')
    .option('--yaml', 'in YAML')
    .option('-o, --out <file>', 'write it to a file')
    .action(({ yaml, out }: { yaml?: boolean; out?: string }) =>
      inApp(async (app) => emit(terminal, await exportText(app.get(AuthzService), yaml === true), out)),
    );
}

async function exportText(authz: AuthzService, asYaml: boolean): Promise<string> {
  const document = await authz.definitions.export();
  return asYaml ? stringify(document, { lineWidth: 0 }) : `${JSON.stringify(document, null, 2)}\n`;
}
