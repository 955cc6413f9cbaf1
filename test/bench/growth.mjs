// How time and memory grow: with ten times the data, and with ever more users, tenants and names passing through.
import { NestFactory } from '@nestjs/core';
import { AuthzModule, AuthzService, GroupPermissionRepository } from 'nestjs-authz';
import { InMemoryGroupPermissionRepository } from 'nestjs-authz/testing';
import { median, megabytesOf, timed, usedMegabytes, withAuthz, withDatabase } from './support.mjs';

/** So many organisations side by side, with no name in common. */
function multiplied({ groups, users }, times) {
  const copies = (map, entryOf) =>
    Object.fromEntries(
      Array.from({ length: times }, (_, at) =>
        [...map].map(([key, names]) => [`c${at}${key}`, entryOf(names.map((it) => `c${at}${it}`))]),
      ).flat(),
    );
  return {
    groups: copies(groups, (permissions) => ({ permissions })),
    users: copies(users, (own) => ({ groups: own })),
  };
}

/** The median time of three, and the most memory that is live at any step. */
async function measureImport(document) {
  const inNewApp = (work) => withDatabase('sqlite', (connection) => withAuthz(connection, {}, work));
  const importMegabytes = await inNewApp(async (authz) => {
    const [before, steps] = [usedMegabytes(), []];
    await authz.definitions.apply(document, { onProgress: () => steps.push(usedMegabytes()) });
    return Math.max(...steps) - before;
  });
  const times = [];
  while (times.length < 3) times.push(await inNewApp((authz) => timed(() => authz.definitions.apply(document))));
  return { seconds: median(times) / 1000, importMegabytes };
}

function measureSize(organisation, times) {
  const document = multiplied(organisation, times);
  const work = async (authz) => {
    const [, megabytes] = await megabytesOf(async () => {
      for (const id of Object.keys(document.users)) await authz.forUser(id);
    });
    // The same questions at both sizes: those about the first copy.
    const users = await Promise.all([...organisation.users.keys()].slice(0, 100).map((id) => authz.forUser(`c0${id}`)));
    const names = JSON.parse(JSON.stringify(organisation.permissions.map((name) => `c0${name}`)));
    const rounds = [];
    for (let round = 0; round < 7; round++)
      rounds.push(await timed(() => users.map((user) => names.filter((name) => user.can(name)))));
    return { megabytes, micros: (median(rounds) * 1000) / (users.length * names.length) };
  };
  return withDatabase('sqlite', async (connection) => {
    // In an app of its own, so that what the import leaves behind is not counted as the cache's memory.
    await withAuthz(connection, {}, (authz) => authz.definitions.apply(document));
    return {
      ...(await measureImport(document)),
      ...(await withAuthz(connection, { cache: { enabled: true, ttlSeconds: 3600 } }, work)),
    };
  });
}

export async function benchGrowth(organisation, report) {
  const [small, large] = [await measureSize(organisation, 1), await measureSize(organisation, 10)];
  report('Import of ten times the data into SQLite, s', large.seconds, 'the data', small.seconds);
  report('Memory during that import, MB', large.importMegabytes, 'the data', small.importMegabytes);
  report('Memory of the cache with ten times the data, MB', large.megabytes, 'the data', small.megabytes);
  report('user.can() with ten times the data, µs', large.micros, 'the data', small.micros);

  const providers = [{ provide: GroupPermissionRepository, useClass: InMemoryGroupPermissionRepository }];
  const app = await NestFactory.createApplicationContext(
    AuthzModule.forRoot({ providers, cache: { enabled: true, maxUsers: 10_000 } }),
    { logger: ['error'] },
  );
  const authz = app.get(AuthzService);
  const pass = async (from, to) => {
    for (let id = from; id < to; id++)
      (await authz.forUser(id, { tenant: id % 2 ? `t${id}` : null })).can(`asked.n${id}`);
  };
  const [, first] = await megabytesOf(() => pass(0, 30_000));
  const [, more] = await megabytesOf(() => pass(30_000, 300_000));
  report('Memory after 300,000 users with maxUsers: 10,000, MB', first + more, '30,000 users', first);
  await app.close();
}
