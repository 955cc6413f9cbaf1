// Runs in Stryker's copy of the project, and compiles it in place for Node to load as it is.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

if (!process.cwd().includes('sandbox')) throw new Error('This rewrites package.json. Run: npm run mutate');

const compilerOptions = { ...JSON.parse(readFileSync('tsconfig.json', 'utf8')).compilerOptions, module: 'esnext' };
for (const folder of ['lib', 'test']) {
  const sources = readdirSync(folder, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  for (const fileName of sources.map((name) => join(folder, name))) {
    const { outputText } = ts.transpileModule(readFileSync(fileName, 'utf8'), { fileName, compilerOptions });
    writeFileSync(fileName.replace(/\.tsx?$/, '.js'), outputText);
  }
}

const exports = { '.': './lib/index.js', './*': './lib/*/index.js' };
writeFileSync('package.json', JSON.stringify({ name: 'nestjs-authz', type: 'module', exports }));

const globals = 'test/node_modules/@jest/globals';
mkdirSync(globals, { recursive: true });
writeFileSync(join(globals, 'package.json'), JSON.stringify({ type: 'module', exports: './index.js' }));
writeFileSync(join(globals, 'index.js'), "export * from '../../../mutation/jest-globals.mjs';\n");
