// Follows docs/moving-from-a-roles-guard.md in apps outside the checkout, with the page's own code, on PostgreSQL.
// The apps' other sources are the .txt files of apps/, which belong to no TypeScript project of ours.
import { deepEqual, match, ok, rejects } from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { addTarball, createApp, nest, ours, withTarball } from '../package/scratch-app.mjs';
import { createDatabase, ENGINES } from '../support/databases.mjs';
import { assertAnswers, assertRoleChangesCross, call, IDS, tokenOf } from './answers.mjs';
import { readPage, sizeOf } from './page.mjs';
import { Project } from './project.mjs';

const COMMON_PACKAGES = [
  '@nestjs/jwt@11.0.0',
  'typescript@5.7.3',
  'jest@29.7.0',
  'ts-jest@29.2.5',
  '@types/jest@29.5.14',
  ...ours('reflect-metadata', 'rxjs', 'pg', '@types/node'),
];
const NEST_PARTS = ['common', 'core', 'platform-express', 'testing'];
const TYPEORM_APP = [...nest('11.0.0', ...NEST_PARTS), '@nestjs/typeorm@11.0.0', 'typeorm@0.3.20'];
const PRISMA_APP = [
  ...nest('11.1.18', ...NEST_PARTS),
  'prisma@7.10.1',
  '@prisma/client@7.10.1',
  '@prisma/adapter-pg@7.10.1',
];

const TYPEORM_TABLE = `
  CREATE TABLE "user" (id serial PRIMARY KEY, email varchar NOT NULL, role varchar NOT NULL DEFAULT 'user');
  INSERT INTO "user" (email, role) SELECT role || '@example.com', role FROM unnest('{user,editor,admin}'::text[]) role`;
const PRISMA_TABLE = `
  CREATE TYPE "Role" AS ENUM ('USER', 'EDITOR', 'ADMIN');
  CREATE TABLE "User" (id serial PRIMARY KEY, email text NOT NULL, role "Role" NOT NULL DEFAULT 'USER');
  INSERT INTO "User" (email, role) SELECT role || '@example.com', role FROM unnest(enum_range(NULL::"Role")) role`;

const JEST = 'node node_modules/jest/bin/jest.js --runInBand --cacheDirectory .jest';
const OLD_CHECK = 'roles.includes(user?.role)';

const page = readPage('docs/moving-from-a-roles-guard.md');
const START = page.section('Where you start');
const PREPARE = page.section('Before you start');
const STEP_1 = page.section('1. Turn the roles into groups');
const STEP_2 = page.section('2. Remove the RolesGuard');

/** Splits blocks into those that pass the test and the others. */
const split = (blocks, test) => [blocks.filter(test), blocks.filter((block) => !test(block))];
const isSpec = ({ file }) => file?.endsWith('.spec.ts');

function makeProject(folder, packages) {
  createApp(folder, {
    packages: [...packages, ...COMMON_PACKAGES],
    // The build has checked the types already.
    manifest: { jest: { rootDir: 'src', transform: { '\\.ts$': ['ts-jest', { isolatedModules: true }] } } },
    compilerOptions: { types: ['node', 'jest'], strictPropertyInitialization: false, declaration: false },
  });
  return new Project(folder);
}

function install({ folder }, tarball) {
  addTarball(folder, tarball);
  for (const name of ['cache-manager', '@nestjs/cache-manager']) {
    ok(!existsSync(join(folder, 'node_modules', name)), `The install added ${name}.`);
  }
}

/** Runs `work` on the app as it is before the guide, with a new database that has the three accounts. */
async function scenario(title, project, { table = TYPEORM_TABLE, layers = [] }, work) {
  console.log(title);
  const database = await createDatabase('postgres');
  const client = new pg.Client(database.url);
  try {
    await client.connect();
    await client.query(table);
    project.reset(database.url, 'typeorm', ...layers);
    project.follow(START);
    await work(async (statement) => (await client.query(statement)).rows);
  } finally {
    await project.stopAll();
    await client.end();
    await database.drop();
  }
}

/** Returns a function that deploys the project's sources as a rolling deployment would, and checks both versions. */
function deployments(project, options = {}) {
  let older;
  return async (title) => {
    const newer = await project.start();
    await assertAnswers(newer, options);
    if (older) {
      if (!options.claimsOf) await assertRoleChangesCross(older, newer, options);
      await assertAnswers(older, options);
      await older.stop();
    }
    console.log(`  ok: ${title}`);
    return (older = newer);
  };
}

async function assertLibraryDenies(instance, route, token, errorCode) {
  const { status, body } = await call(instance, route, token);
  deepEqual([status, body.errorCode], [403, errorCode]);
}

function checkSizeOfFirstStep() {
  const { files, lines } = sizeOf(STEP_1);
  console.log(`The first step changes ${lines} lines in ${files} files.`);
  ok(files <= 3 && lines <= 15, 'The first step may change at most 15 lines in 3 files.');
}

function checkEveryStep(project, tarball) {
  return scenario('Nest 11.0, TypeORM 0.3.20 and a role column', project, {}, async (query) => {
    const deploy = deployments(project);
    const take = (heading) => {
      project.follow(page.section(heading));
      return deploy(heading);
    };
    await deploy('before the guide');
    await take('Before you start');

    install(project, tarball);
    const [specEdits, appEdits] = split(STEP_1, isSpec);
    project.follow(appEdits);
    match(project.attempt(`${JEST} controller`).output, /Nest can't resolve dependencies of the AuthzGuard/);
    project.follow(specEdits);
    project.run(JEST);
    await deploy('1. Turn the roles into groups');

    const second = await take('2. Remove the RolesGuard');
    await assertLibraryDenies(second, 'GET /posts/drafts', tokenOf(IDS.user), 'group_denied');

    const third = await take('3. Ask for permissions');
    await (await project.start(second.release)).stop();
    await assertAnswers(third);
    await assertLibraryDenies(third, 'GET /posts/drafts', tokenOf(IDS.user), 'permission_denied');

    const [option, marks] = split(page.section('4. Require a rule on every handler'), ({ file }) =>
      file.includes('module'),
    );
    project.follow(option);
    await rejects(project.start(), /PostsController\.published/);
    project.follow(marks);
    await deploy('4. Require a rule on every handler');

    await take('Clear stored groups when a role changes');
    await take('Write to both');
    const [command, script] = split(page.section('Backfill'), ({ language }) => language === 'sh');
    project.follow(script);
    project.build();
    project.follow(command);
    await take('Stop reading the column');
    deepEqual(
      await query(
        `SELECT user_id::int AS id, name AS role FROM auth_groups_users JOIN auth_groups g ON g.id = group_id ORDER BY 1`,
      ),
      await query('SELECT id, role FROM "user" ORDER BY 1'),
    );
    await take('Stop writing the column');
    for (const { code } of page.section('Drop the column')) await query(code);
    await deploy('Drop the column');
  });
}

function checkTraps(project) {
  return scenario('Entities listed by hand, and the traps of the first step', project, {}, async () => {
    project.replace('src/app.module.ts', 'autoLoadEntities: true', 'entities: [User]');
    project.follow(STEP_1);
    await rejects(project.start(), /AUTHZ_ENTITIES/);
    project.follow(page.section('Entities listed by hand'));

    project.replace('src/app.module.ts', 'editor: {}, ', '/* no editor */');
    await rejects(project.start(), /WARN.*editor/);
    project.replace('src/app.module.ts', '/* no editor */', 'editor: {}, ');

    await assertLibraryDenies(await project.start(), 'GET /users', tokenOf(IDS.editor), 'group_denied');
    project.follow(PREPARE);
    await deployments(project)('step 1');
  });
}

function checkClaims(project) {
  return scenario('Roles in token claims', project, { layers: ['token'] }, async () => {
    const claimsOf = (role) => ({ realm_access: { roles: ['offline_access', role] } });
    const deploy = deployments(project, { claimsOf });
    project.replace(
      'src/auth/roles.guard.ts',
      OLD_CHECK,
      'roles.some((role) => user.realm_access?.roles.includes(role))',
    );
    project.follow([...PREPARE, ...STEP_1, ...page.section('Roles in token claims')]);
    await deploy('step 1');
    project.follow(STEP_2);
    const instance = await deploy('step 2');
    await assertLibraryDenies(instance, 'GET /users', tokenOf(IDS.admin), 'group_denied');
    await assertLibraryDenies(instance, 'GET /users', tokenOf(IDS.admin, claimsOf('user')), 'group_denied');
  });
}

function checkNumericRoles(project) {
  return scenario('Numeric roles in a relation', project, { layers: ['token', 'numeric'] }, async () => {
    const deploy = deployments(project, { claimsOf: (role) => ({ role: { id: IDS[role] } }) });
    project.replace('src/auth/roles.guard.ts', OLD_CHECK, 'roles.includes(user.role?.id)');
    project.follow([...PREPARE, ...STEP_1, ...page.section('Numeric roles, or a role relation')]);
    await deploy('step 1');
    project.follow(STEP_2.filter(({ file }) => file !== 'src/auth/roles.decorator.ts'));
    await assertLibraryDenies(await deploy('step 2'), 'GET /users', tokenOf(IDS.admin), 'group_denied');
  });
}

function checkPrisma(project, tarball) {
  const app = { table: PRISMA_TABLE, layers: ['prisma'] };
  return scenario('Prisma, with global guards and roles in capitals', project, app, async (query) => {
    const deploy = deployments(project, { spell: (role) => role.toUpperCase() });
    project.run('rm src/users/user.entity.ts');
    project.replace(
      'src/auth/roles.guard.ts',
      'if (!roles)',
      "if (!roles || this.reflector.get('isPublic', context.getHandler()))",
    );
    // Unless it is told of one, the command downloads the engine of `prisma migrate`, which `generate` never runs.
    project.run('npx prisma generate --no-hints', {
      PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false',
      CHECKPOINT_DISABLE: '1',
    });
    await deploy('before the guide');

    install(project, tarball);
    const [publicMark, removal] = split(page.section('A global RolesGuard'), ({ file }) => file.includes('public'));
    project.follow([...STEP_1, ...page.section('An app on Prisma'), ...publicMark]);
    await deploy('step 1');
    project.run(JEST);
    deepEqual(await query(`SELECT tablename FROM pg_tables WHERE schemaname = 'public'`), [{ tablename: 'User' }]);
    match(project.attempt('npx authz export --url "$DATABASE_URL?schema=authz"').output, /"editor": \{/);

    project.follow([...removal, ...STEP_2.filter(({ file }) => !file?.endsWith('.controller.ts'))]);
    await assertLibraryDenies(await deploy('step 2'), 'GET /users', tokenOf(IDS.user), 'group_denied');
  });
}

ok(ENGINES.includes('postgres'), 'Set AUTHZ_TEST_POSTGRES_URL: the guide is checked on PostgreSQL.');
checkSizeOfFirstStep();
await withTarball(async ({ scratch, tarball }) => {
  const project = makeProject(join(scratch, 'typeorm'), TYPEORM_APP);
  await checkEveryStep(project, tarball);
  await checkTraps(project);
  await checkClaims(project);
  await checkNumericRoles(project);
  await checkPrisma(makeProject(join(scratch, 'prisma'), PRISMA_APP), tarball);
});
deepEqual(page.unusedSections(), []);
