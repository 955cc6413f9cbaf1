// Bundles an app on Nest 11 with the packed library, boots each bundle, and asks it over real connections.
// The app's sources are the .txt files here. It is compiled twice, so that each build of the library is bundled.
import { ok } from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { build as bundle } from 'esbuild';
import { addTarball, createApp, lendSqlite, nest, ours, run, withTarball } from '../package/scratch-app.mjs';
import { freePort } from '../support/ports.mjs';
import { askByMessage, askOverGraphQl, askOverHttp } from './questions.mjs';

const PACKAGES = [
  ...nest('11.1.18', 'common', 'core', 'platform-express', 'microservices', 'websockets', 'platform-socket.io'),
  ...nest('13', 'graphql', 'apollo'),
  ...['@nestjs/typeorm@11.0.0', 'typeorm@0.3.28', 'typescript@5.9', 'webpack@5'],
  ...ours('@apollo/server', '@as-integrations/express5', 'graphql', 'reflect-metadata', 'rxjs', '@types/node'),
];
const OPTIONAL_PEERS = ['@nestjs/microservices', '@nestjs/websockets'];

/** Everything of Nest's that is installed is bundled. Other packages stay outside, which keeps this quick. */
const withNest = (app) => (name) =>
  /^(nestjs-authz|preact)/.test(name) ||
  (name.startsWith('@nestjs/') && existsSync(join(app, 'node_modules', ...name.split('/', 2))));
/** The bundler is told nothing about the optional peers, and has to let them be missing. */
const libraryAlone = () => (name) => /^(nestjs-authz|preact)/.test(name) || OPTIONAL_PEERS.includes(name);
const appAlone = () => () => false;

const WITH_TRANSPORTS = [
  { bundler: esbuild, build: 'cjs', inside: withNest },
  { bundler: esbuild, build: 'cjs', inside: withNest, minify: true },
  { bundler: esbuild, build: 'esm', inside: withNest, minify: true },
  { bundler: esbuild, build: 'esm', inside: withNest, minify: true, keepsNames: true },
  { bundler: webpack, build: 'cjs', inside: withNest, minify: true },
  { bundler: webpack, build: 'esm', inside: withNest },
];
const WITHOUT_OPTIONAL_PEERS = [
  ...['cjs', 'esm'].flatMap((build) => [
    { bundler: esbuild, build, inside: withNest, minify: true },
    { bundler: esbuild, build, inside: libraryAlone },
    { bundler: webpack, build, inside: libraryAlone },
  ]),
  { bundler: webpack, build: 'esm', inside: libraryAlone, keepsNames: true },
  { bundler: esbuild, build: 'esm', inside: appAlone, minify: true },
];

async function esbuild({ entry, outfile, isExternal, minify, keepsNames }) {
  const externals = {
    name: 'externals',
    setup: ({ onResolve }) =>
      onResolve({ filter: /^[^./]/ }, ({ path }) => (isExternal(path) ? { external: true } : null)),
  };
  const options = { bundle: true, platform: 'node', logLevel: 'error', plugins: [externals] };
  await bundle({ ...options, entryPoints: [entry], outfile, minify, keepNames: keepsNames });
}

async function webpack({ app, entry, outfile, isExternal, minify = false, keepsNames }) {
  const stats = await promisify(createRequire(join(app, 'package.json'))('webpack'))({
    mode: 'production',
    target: 'node',
    context: app,
    entry,
    output: { path: dirname(outfile), filename: basename(outfile) },
    optimization: { minimize: minify, concatenateModules: !keepsNames },
    externals: async ({ request }) =>
      /^[^./]/.test(request) && isExternal(request) ? `commonjs ${request}` : undefined,
  });
  ok(!stats.hasErrors(), stats.toString('errors-only'));
}

async function check(app, main, { bundler, build, inside, ...options }) {
  console.log(`${main}: ${bundler.name}, ${build}, ${inside.name}`, options);
  const outfile = join(app, 'bundle', 'main.js');
  const isInside = inside(app);
  await bundler({
    app,
    entry: join(app, build, `${main}.js`),
    outfile,
    isExternal: (name) => !isInside(name),
    ...options,
  });
  const port = Number(await freePort());
  const child = fork(outfile, { cwd: app, env: { ...process.env, TCP_PORT: port }, timeout: 120_000 });
  const exited = once(child, 'exit');
  try {
    const [url] = await Promise.race([once(child, 'message'), exited]);
    ok(typeof url === 'string', 'The bundle did not boot.');
    await askOverHttp(url, options);
    if (main === 'transports') await Promise.all([askOverGraphQl(url), askByMessage(url, port)]);
  } finally {
    child.kill();
    await exited;
    rmSync(dirname(outfile), { recursive: true });
  }
}

await withTarball(async ({ scratch, tarball }) => {
  const app = createApp(join(scratch, 'app'), { packages: PACKAGES, compilerOptions: { declaration: false } });
  addTarball(app, tarball);
  lendSqlite(app);
  for (const name of ['blog', 'http', 'transports'])
    copyFileSync(`test/bundles/${name}.ts.txt`, join(app, `${name}.ts`));
  run(app, 'npx', ['tsc', '--outDir', 'cjs']);
  run(app, 'npx', ['tsc', '--outDir', 'esm', '--module', 'es2022', '--moduleResolution', 'bundler']);
  writeFileSync(join(app, 'esm', 'package.json'), '{ "type": "module" }');
  for (const variant of WITH_TRANSPORTS) await check(app, 'transports', variant);
  for (const peer of OPTIONAL_PEERS) rmSync(join(app, 'node_modules', peer), { recursive: true });
  for (const variant of WITHOUT_OPTIONAL_PEERS) await check(app, 'http', variant);
});
