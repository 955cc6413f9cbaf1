import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { DataSource } from 'typeorm';
import { boot, ENGINES, temporaryDatabase } from '../support/app.js';
import { contentsOf, OPTIONS } from './contents.mjs';

const FOLDER = 'test/release/dumps';

const SCHEMAS = {
  sqlite: ['SELECT name, sql FROM sqlite_master ORDER BY name'],
  postgres: [
    `SELECT table_name, column_name, data_type, character_maximum_length, collation_name, is_nullable, column_default,
       is_identity, generation_expression FROM information_schema.columns WHERE table_schema = 'public' ORDER BY 1, 2`,
    "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1",
    "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conname LIKE 'auth%' ORDER BY 1",
  ],
  mariadb: [
    `SELECT table_name, column_name, column_type, collation_name, is_nullable, column_default, extra, generation_expression
       FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY 1, 2`,
    `SELECT table_name, index_name, seq_in_index, column_name, non_unique
       FROM information_schema.statistics WHERE table_schema = DATABASE() ORDER BY 1, 2, 3`,
    `SELECT constraint_name, referenced_table_name, delete_rule
       FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE() ORDER BY 1`,
  ],
};

const schemaOf = (engine, { dataSource }) => Promise.all(SCHEMAS[engine].map((query) => dataSource.query(query)));

/** Restores the dump, and boots today's library on it. */
async function open(version, engine) {
  const read = (extension) => readFileSync(`${FOLDER}/${version}/${engine}.${extension}`, 'utf8');
  const database = await temporaryDatabase(engine);
  const restorer: any = await new DataSource({ ...database.options, multipleStatements: true }).initialize();
  if (engine === 'sqlite') restorer.driver.databaseConnection.exec(read('sql'));
  else await restorer.query(read('sql'));
  await restorer.destroy();
  return { ...JSON.parse(read('json')), t: await boot({ database, authz: { ...OPTIONS, cache: { enabled: true } } }) };
}

describe.each(readdirSync(FOLDER).flatMap((version) => ENGINES.map((engine) => [version, engine])))(
  'a database of format version %s on %s',
  (version, engine) => {
    it('opens with all that it held', async () => {
      const { t, contents } = await open(version, engine);
      expect(await contentsOf((token) => t.app.get(token))).toEqual(contents);
      expect(contents.users.map(({ groups }) => groups)).toEqual([
        ['admin', 'by hand'],
        ['author', 'chief editor'],
        ['admin', 'author', 'chief editor'],
        ['auditor'],
      ]);
    });

    it('ends with the schema of a new one, which an edited migration would not give', async () => {
      const fresh = await boot({ database: await temporaryDatabase(engine) });
      expect(await schemaOf(engine, (await open(version, engine)).t)).toEqual(await schemaOf(engine, fresh));
    });

    it('takes the secrets that it gave out, and none that it took back', async () => {
      const { t, secrets } = await open(version, engine);
      expect(await t.accessTokens.findBySecret(secrets.access)).toMatchObject({ userId: 'ann', name: 'CI' });
      expect(await t.accessTokens.findBySecret(secrets.revoked)).toBeNull();
      const next = await t.refreshTokens.rotate(secrets.refresh);
      expect(next.token.userId).toBe('ann');
      expect([await t.refreshTokens.rotate(secrets.rotated), await t.refreshTokens.findBySecret(next.secret)]).toEqual([
        null,
        null,
      ]);
    });

    it('goes on from its last revision', async () => {
      const { t, contents } = await open(version, engine);
      await t.authz.forUser('ann');
      await t.authz.definitions.apply({ groups: { new: { permissions: ['new.one'] }, author: { includes: ['new'] } } });
      expect((await t.authz.forUser('ann')).can('new.one')).toBe(true);
      expect((await t.authz.audit.list()).items[0].revision).toBe(contents.audit.items[0].revision + 1);
      expect(await t.authz.purgeExpired()).toBe(1);
    });
  },
);
