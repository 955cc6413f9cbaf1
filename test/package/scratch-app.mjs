// Apps outside the checkout that use the packed library as a user would. Run from the root of a built checkout.
import { deepStrictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const QUIET = ['--loglevel=error', '--no-audit', '--no-fund', '--prefer-offline'];
const COMPILER_OPTIONS = {
  strict: true,
  declaration: true,
  skipLibCheck: true,
  target: 'es2022',
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  types: ['node'],
  outDir: 'dist',
};
const MODULE_OPTIONS = {
  module: { module: 'nodenext' },
  // As `nest new` had it for years, with the module resolution that knows no `exports`.
  commonjs: { module: 'commonjs', esModuleInterop: true },
};

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

/** Shows the command's output, and throws unless it succeeds. */
export function run(cwd, command, args, env = {}) {
  execFileSync(command, args, { cwd, stdio: 'inherit', env: { ...process.env, ...env }, timeout: 600_000 });
}

/** Packs the library into a temporary folder, which lasts until `use({ scratch, tarball })` has settled. */
export async function withTarball(use) {
  const scratch = mkdtempSync(join(tmpdir(), 'authz-package-'));
  try {
    const [{ filename }] = JSON.parse(
      execFileSync('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', scratch]),
    );
    return await use({ scratch, tarball: join(scratch, filename) });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** `nest('11.0.0', 'common', 'core')` is `['@nestjs/common@11.0.0', '@nestjs/core@11.0.0']`. */
export const nest = (version, ...names) => names.map((name) => `@nestjs/${name}@${version}`);

/** Each package at the version that this checkout is locked to. */
export function ours(...names) {
  const { packages } = readJson('package-lock.json');
  return names.map((name) => `${name}@${packages[`node_modules/${name}`].version}`);
}

/**
 * Makes an app that does not have the library yet, and returns its folder. Each of `packages` (`name@version`) is
 * locked to one exact version. No install script runs. `manifest` and `compilerOptions` add to the defaults.
 */
export function createApp(folder, { packages, type = 'commonjs', manifest, compilerOptions }) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type, ...manifest }));
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ compilerOptions: { ...COMPILER_OPTIONS, ...MODULE_OPTIONS[type], ...compilerOptions } }),
  );
  run(folder, 'npm', ['install', '--save-exact', '--ignore-scripts', ...QUIET, ...packages]);
  return folder;
}

/** A plain `npm install`, whatever the machine's npm settings. It must leave the app's own packages as they were. */
export function addTarball(app, tarball) {
  const { dependencies } = readJson(app, 'package.json');
  run(app, 'npm', ['install', ...QUIET, tarball], { npm_config_force: 'false', npm_config_legacy_peer_deps: 'false' });
  for (const [name, version] of Object.entries(dependencies)) {
    deepStrictEqual([name, readJson(app, 'node_modules', name, 'package.json').version], [name, version]);
  }
}

/** Lends the app our better-sqlite3, which takes minutes to compile. Call it last: an install would remove it. */
export function lendSqlite(app) {
  symlinkSync(resolve('node_modules/better-sqlite3'), join(app, 'node_modules/better-sqlite3'), 'dir');
}
