// Packs the library, checks what is in the tarball, and adds it to apps that are already locked to their versions.
// The apps' sources are the .txt files here, which belong to no TypeScript project of ours.
// `npm run check:package -- nest-10` takes only the apps whose names start so.
import { deepStrictEqual, ok } from 'node:assert';
import { copyFileSync, cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { deadLinksIn } from '../docs/links.mjs';
import { createDatabase, ENGINES } from '../support/databases.mjs';
import { freePort } from '../support/ports.mjs';
import { APPS } from './apps.mjs';
import { addTarball, createApp, lendSqlite, readJson, run, withTarball } from './scratch-app.mjs';

const OPTIONAL_PEERS = Object.keys(readJson('package.json').peerDependenciesMeta);
const IN_MEMORY = JSON.stringify({ type: 'better-sqlite3', database: ':memory:' });
const USUAL_ENGINE = ENGINES.includes('postgres') ? 'postgres' : 'sqlite';

function checkContents(tarball, scratch) {
  run('.', 'npx', ['publint', 'run', tarball, '--strict']);
  run('.', 'npx', ['attw', tarball, '--quiet']);
  run(scratch, 'tar', ['-xzf', tarball]);
  const root = join(scratch, 'package');
  deepStrictEqual(deadLinksIn(root), []);
  deepStrictEqual(optionalPeersInTypes(join(root, 'dist')), []);
}

/** Without that package an app would fail to compile, or with `skipLibCheck` get `any`. */
function optionalPeersInTypes(dist) {
  const declarations = readdirSync(dist, { recursive: true }).filter((file) => /\.d\.[cm]?ts$/.test(file));
  ok(declarations.length > 0, 'The tarball has no types.');
  return declarations.flatMap((file) => {
    const { importedFiles, typeReferenceDirectives } = ts.preProcessFile(readFileSync(join(dist, file), 'utf8'));
    return [...importedFiles, ...typeReferenceDirectives]
      .filter(({ fileName }) => OPTIONAL_PEERS.some((peer) => `${fileName}/`.startsWith(`${peer}/`)))
      .map(({ fileName }) => `${file} imports ${fileName}`);
  });
}

async function checkApp({ name, type, parts, everyEngine, agreement }, scratch, tarball) {
  console.log(`\n${name}`);
  const app = createApp(join(scratch, name), {
    type,
    packages: parts.flatMap(({ packages }) => packages),
    manifest: { jest: { roots: ['dist'], transform: {} } },
  });
  const installedPeers = () => OPTIONAL_PEERS.filter((peer) => existsSync(join(app, 'node_modules', peer)));
  const before = installedPeers();
  addTarball(app, tarball);
  deepStrictEqual(installedPeers(), before);
  lendSqlite(app);

  const sources = Object.assign({}, ...parts.map((part) => part.sources));
  for (const [file, source] of Object.entries(sources)) copyFileSync(`test/package/${source}.txt`, join(app, file));
  run(app, 'npx', ['tsc']);
  const node = (args, env) => run(app, process.execPath, args, { CONNECTION: IN_MEMORY, ...env });
  const jestFlags = type === 'module' ? ['--experimental-vm-modules', '--no-warnings'] : [];
  node([...jestFlags, 'node_modules/jest/bin/jest.js']);
  const engines = everyEngine ? ENGINES : [USUAL_ENGINE];
  for (const engine of sources['main.ts'] ? engines : []) {
    await withDatabase(engine, ({ options, url }) => {
      node(['dist/main.js'], { CONNECTION: JSON.stringify(options) });
      run(app, 'npx', ['authz', 'explain', 'ann', 'posts.read', '--url', url]);
    });
  }
  if (agreement) {
    // It runs in a zone with summer time, which a Jest spec cannot choose.
    cpSync('test/support/agreement', join(app, 'agreement'), { recursive: true });
    for (const engine of engines)
      await withDatabase(engine, ({ options }) =>
        node(['agreement/main.mjs'], { CONNECTION: JSON.stringify(options), TZ: 'America/New_York' }),
      );
  }
  if (sources['transports.ts']) node(['dist/transports.js'], { TCP_PORT: await freePort() });
  if (sources['shared-tier.ts']) {
    await withDatabase(USUAL_ENGINE, ({ options }) =>
      node(['dist/shared-tier.js'], { CONNECTION: JSON.stringify(options) }),
    );
  }
  rmSync(app, { recursive: true });
}

async function withDatabase(engine, use) {
  const database = await createDatabase(engine);
  try {
    use(database);
  } finally {
    await database.drop();
  }
}

const apps = APPS.filter(({ name }) => name.startsWith(process.argv[2] ?? ''));
ok(apps.length > 0, `The apps are ${APPS.map(({ name }) => name).join(', ')}.`);
await withTarball(async ({ scratch, tarball }) => {
  checkContents(tarball, scratch);
  for (const app of apps) await checkApp(app, scratch, tarball);
});
