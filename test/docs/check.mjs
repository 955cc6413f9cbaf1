// Compiles every TypeScript example of the README and docs/ against the build, and follows every link between files.
// An example may use, without importing it, what the packages below export and what context.d.ts.txt declares.
import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { deadLinksIn, pagesIn } from './links.mjs';

const PACKAGES = [
  'nestjs-authz',
  '@nestjs/common',
  '@nestjs/testing',
  '@nestjs/cache-manager',
  '@nestjs/passport',
  '@nestjs/websockets',
  '@nestjs/microservices',
  '@nestjs/graphql',
  '@nestjs/apollo',
];
const OPTIONS = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  experimentalDecorators: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  types: ['node'],
};
const HERE = import.meta.dirname;

const pages = pagesIn('.');
const context = readFileSync(`${HERE}/context.d.ts.txt`, 'utf8');
const host = ts.createCompilerHost(OPTIONS);
const parsed = new Map();

function compile(files) {
  const getSourceFile = (name, version) => {
    if (files.has(name)) return ts.createSourceFile(name, files.get(name), version);
    if (!parsed.has(name)) parsed.set(name, host.getSourceFile(name, version));
    return parsed.get(name);
  };
  const fileExists = (name) => files.has(name) || host.fileExists(name);
  return ts.createProgram([...files.keys()], OPTIONS, { ...host, getSourceFile, fileExists });
}

function exportsOfPackages() {
  const name = `${HERE}/packages.mts`;
  const program = compile(new Map([[name, PACKAGES.map((it) => `import '${it}';`).join('')]]));
  const checker = program.getTypeChecker();
  const { statements } = program.getSourceFile(name);
  const entries = statements.flatMap(({ moduleSpecifier }) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(moduleSpecifier))
      .map((it) => [it.name, moduleSpecifier.text]),
  );
  // Of two packages with one name, the earlier wins. `Post` is the entity.
  return new Map(entries.reverse().filter(([it]) => it !== 'Post'));
}

function examplesOf(page, packageOf) {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(/^```ts\n(.*?)^```/gms)].map(({ 1: code, index }) => {
    const own = code.match(/^import [^;]*;/gm)?.join() ?? '';
    const used = [...new Set(code.match(/\b[A-Za-z_]\w+/g))].filter(
      (it) => packageOf.has(it) && !new RegExp(`\\b${it}\\b`).test(own),
    );
    const imports = used.map((it) => `import { ${it} } from '${packageOf.get(it)}';`).join(' ');
    const line = text.slice(0, index).split('\n').length + 1;
    // An example that declares types for the whole program gets a program of its own.
    return {
      name: `${HERE}/${page.replace(/\W/g, '-')}-line-${line}.mts`,
      source: `${imports} ${code}\nexport {};`,
      alone: code.includes('declare module'),
    };
  });
}

function errorsIn(examples) {
  const files = new Map([
    [`${HERE}/context.mts`, context],
    [`${HERE}/jwt-auth.guard.ts`, 'export class JwtAuthGuard {}'],
    ...examples.map(({ name, source }) => [name, source]),
  ]);
  return ts.formatDiagnostics(ts.getPreEmitDiagnostics(compile(files)), host);
}

const packageOf = exportsOfPackages();
const examples = pages.flatMap((page) => examplesOf(page, packageOf));
const programs = [
  examples.filter(({ alone }) => !alone),
  ...examples.filter(({ alone }) => alone).map((example) => [example]),
];
const problems = [...programs.map(errorsIn), ...deadLinksIn('.')].join('');
console.log(problems || `${examples.length} examples compile, and no link is dead.`);
process.exitCode = problems ? 1 : 0;
