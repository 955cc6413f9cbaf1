import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from '@jest/globals';
import { Test } from '@nestjs/testing';
import { DataSource } from 'typeorm';
import { closeAfterTest } from './app.js';
import { buildFirstRelease } from './build-first-release.mjs';

export { hasFirstRelease } from './build-first-release.mjs';

let folder;
afterAll(() => folder && rmSync(folder, { recursive: true }));

/** An instance of the first release, built from its commit, on that database. It is closed after the test. */
export async function bootFirstRelease(database, options = {}) {
  folder ??= buildFirstRelease();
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
