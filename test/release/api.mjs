// Compares the published types with the reports in api/. After a change that is meant: npm run check:api -- --update
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const ENTRY_POINTS = { 'nestjs-authz': '', admin: 'admin/', testing: 'testing/', client: 'client/' };
const update = process.argv.includes('--update');

for (const [name, folder] of Object.entries(ENTRY_POINTS)) {
  const entryPoint = resolve(`dist/cjs/${folder}index.d.ts`);
  const compilerOptions = { module: 'nodenext', strict: true, skipLibCheck: true, types: ['node'] };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: entryPoint,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entryPoint] } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve('test/release/api'),
        reportTempFolder: resolve('coverage/api'),
        // A type that a signature mentions is promised too, even if it cannot be imported by name.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: { logLevel: 'none' } },
        tsdocMessageReporting: { default: { logLevel: 'none' } },
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, { localBuild: update, printApiReportDiff: true });
  if (!succeeded) process.exitCode = 1;
}
