// Packs the library, and uses the tarball in new apps outside the checkout, on the oldest and the newest peers that it
// claims. The apps' sources are the .txt files here, which belong to no TypeScript project of ours.
import { execFileSync } from 'node:child_process';
import { copyFileSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createDatabase, ENGINES } from '../support/databases.mjs';
import { freePort } from '../support/ports.mjs';

const { devDependencies: ours } = JSON.parse(readFileSync('package.json', 'utf8'));
const NEST = [
  'common',
  'core',
  'testing',
  'platform-express',
  'platform-fastify',
  'platform-socket.io',
  'websockets',
  'microservices',
];
const SHARED = [
  'reflect-metadata',
  'rxjs',
  'pg',
  'mysql2',
  'better-sqlite3',
  'jest',
  '@jest/globals',
  'supertest',
  'socket.io-client',
  '@types/node',
];

const APPS = [
  {
    name: 'nest-12-esm',
    type: 'module',
    nest: '12',
    packages: ['@nestjs/typeorm@12', 'typeorm@1.1', 'typescript@6.0'],
    compilerOptions: { module: 'nodenext' },
    nodeFlags: ['--experimental-vm-modules', '--no-warnings'],
  },
  {
    name: 'nest-11-commonjs',
    type: 'commonjs',
    nest: '11.2',
    packages: ['@nestjs/typeorm@11', '@nestjs/cache-manager@3.1', 'typeorm@0.3', 'typescript@5.9'],
    // As `nest new` had it for years, with the module resolution that knows no `exports`.
    compilerOptions: { module: 'commonjs', esModuleInterop: true },
    nodeFlags: [],
  },
];

function run(cwd, command, args, env = {}) {
  execFileSync(command, args, { cwd, stdio: 'inherit', env: { ...process.env, ...env }, timeout: 600_000 });
}

async function check({ name, type, nest, packages, compilerOptions, nodeFlags }, scratch, tarball) {
  console.log(`\n${name}`);
  const app = join(scratch, name);
  mkdirSync(app);
  const options = {
    strict: true,
    declaration: true,
    skipLibCheck: true,
    target: 'es2022',
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    types: ['node'],
    outDir: 'dist',
  };
  writeFileSync(
    join(app, 'package.json'),
    JSON.stringify({ private: true, type, jest: { roots: ['dist'], transform: {} } }),
  );
  writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions: { ...options, ...compilerOptions } }));
  for (const file of ['app.ts', 'main.ts', 'app.spec.ts']) copyFileSync(`test/package/${file}.txt`, join(app, file));
  const versions = [
    ...NEST.map((it) => `@nestjs/${it}@${nest}`),
    ...SHARED.map((it) => `${it}@${ours[it]}`),
    ...packages,
    '@types/supertest',
  ];
  run(app, 'npm', ['install', '--ignore-scripts', '--loglevel=error', tarball, ...versions]);
  // The one that is compiled already.
  cpSync('node_modules/better-sqlite3', join(app, 'node_modules/better-sqlite3'), { recursive: true });

  run(app, 'npx', ['tsc']);
  run(app, process.execPath, [...nodeFlags, 'node_modules/jest/bin/jest.js'], {
    CONNECTION: JSON.stringify({ type: 'better-sqlite3', database: ':memory:' }),
  });
  for (const engine of ENGINES) {
    const database = await createDatabase(engine);
    try {
      const env = {
        CONNECTION: JSON.stringify(database.options),
        TCP_PORT: await freePort(),
        FASTIFY: engine === 'sqlite' ? '1' : '',
      };
      run(app, process.execPath, ['dist/main.js'], env);
      run(app, 'npx', ['authz', 'explain', 'ann', 'posts.read', '--url', database.url]);
    } finally {
      await database.drop();
    }
  }
}

const scratch = mkdtempSync(join(tmpdir(), 'authz-package-'));
try {
  const [{ filename }] = JSON.parse(
    execFileSync('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', scratch]),
  );
  const tarball = resolve(scratch, filename);
  run('.', 'npx', ['publint', 'run', tarball, '--strict']);
  run('.', 'npx', ['attw', tarball, '--quiet']);
  for (const app of APPS) await check(app, scratch, tarball);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
