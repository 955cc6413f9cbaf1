// Builds the package twice: Jest needs ES modules in a Nest 12 app, and CommonJS in a Nest 11 app.
const { execFileSync } = require('node:child_process');
const { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

const assets = require('./admin/assets/assets.cjs');

const dist = join(__dirname, '..', 'dist');
const tsc = require.resolve('typescript/bin/tsc');

rmSync(dist, { recursive: true, force: true });
for (const format of ['cjs', 'esm']) {
  execFileSync(process.execPath, [tsc, '-p', join(__dirname, `tsconfig.${format}.json`)], { stdio: 'inherit' });
  const folder = join(dist, format, 'admin', 'assets');
  const lines = Object.entries(assets).map(([name, text]) => `exports.${name} = ${JSON.stringify(text)};\n`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'assets.cjs'), lines.join(''));
}
// A bundler lets a package be missing only if its `require` stands right inside the `try`, and not in tsc's callback.
const optional = join(dist, 'cjs', 'nest', 'optional-packages.js');
const lazyRequire = /await Promise\.resolve\(\)\.then\(\(\) => __importStar\((require\([^)]+\))\)\)/g;
writeFileSync(optional, readFileSync(optional, 'utf8').replace(lazyRequire, '$1'));
chmodSync(join(dist, 'cjs', 'cli', 'main.js'), 0o755);
writeFileSync(join(dist, 'esm', 'package.json'), '{ "type": "module" }\n');
