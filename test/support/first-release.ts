import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from '@jest/globals';
import { Test } from '@nestjs/testing';
import ts from 'typescript';
import { DataSource } from 'typeorm';
import { closeAfterTest } from './app.js';

const COMMIT = '23b5911cd2e038aef27ee8b314f4c51a45c4506c';

/** Not in a shallow clone, or in a copy of the sources. */
export const hasFirstRelease = spawnSync('git', ['cat-file', '-e', COMMIT]).status === 0;

let folder;
afterAll(() => folder && rmSync(folder, { recursive: true }));

function build() {
  folder = mkdtempSync(join(tmpdir(), 'authz-first-'));
  execFileSync('tar', ['-x', '-C', folder], {
    input: execFileSync('git', ['archive', COMMIT, 'lib'], { maxBuffer: 1e8 }),
  });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  const compilerOptions: any = { target: 'es2022', module: 'esnext', experimentalDecorators: true };
  for (const name of readdirSync(join(folder, 'lib'), { recursive: true }).map(String)) {
    if (!name.endsWith('.ts') || /^(admin|cli|testing)/.test(name)) continue;
    const path = join(folder, 'lib', name);
    writeFileSync(
      path.replace(/ts$/, 'js'),
      ts.transpileModule(readFileSync(path, 'utf8'), { compilerOptions }).outputText,
    );
  }
}

/** An instance of the first release, built from its commit, on that database. It is closed after the test. */
export async function bootFirstRelease(database, options = {}) {
  if (!folder) build();
  const { AuthzModule, AuthzService, AccessTokenRepository, AUTHZ_ENTITIES } = await import(
    join(folder, 'lib/index.js')
  );
  const dataSource = await new DataSource({ ...database.options, entities: AUTHZ_ENTITIES }).initialize();
  const providers = [{ provide: 'firstDataSource', useValue: dataSource }];
  const module = await Test.createTestingModule({
    imports: [AuthzModule.forRoot({ ...options, dataSource: 'first', providers })],
  }).compile();
  await module.init();
  const close = closeAfterTest(() => module.close().then(() => dataSource.destroy()));
  return { authz: module.get(AuthzService), accessTokens: module.get(AccessTokenRepository), dataSource, close };
}
