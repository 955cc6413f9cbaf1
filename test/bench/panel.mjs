// How long the slowest pages of the admin panel take, and how large they are, with a whole organisation loaded.
import { NestFactory } from '@nestjs/core';
import { AuthzService } from 'nestjs-authz';
import { AuthzAdminModule } from 'nestjs-authz/admin';
import { ENGINES } from '../support/databases.mjs';
import { median, moduleWith, timed, withDatabase } from './support.mjs';

const largest = (map, sizeOf) => [...map.keys()].reduce((a, b) => (sizeOf(b) > sizeOf(a) ? b : a));

function pagesOf({ groups, users, permissionsOf }) {
  const members = [...users.values()].flat();
  const [widest, fullest] = [
    largest(groups, (it) => groups.get(it).length),
    largest(groups, (it) => members.filter((name) => name === it).length),
  ];
  const [user, permission] = [largest(users, (id) => permissionsOf(id).length), groups.get(fullest)[0]];
  return [
    ...[
      '',
      '/users',
      '/users?q=1&page=9',
      '/groups',
      '/groups/matrix',
      '/permissions?page=300',
      '/permissions?q=9',
      '/routes',
    ],
    ...[
      '/audit',
      '/audit?page=200',
      '/audit?q=r99',
      `/users/show?id=${user}`,
      `/explain?user=${user}&permission=${permission}`,
    ],
    ...['show', 'delete'].flatMap((page) => [
      `/groups/${page}?name=${widest}`,
      `/groups/${page}?name=${fullest}`,
      `/permissions/${page}?name=${permission}`,
    ]),
  ];
}

export async function benchPanel(organisation) {
  for (const engine of ENGINES) {
    await withDatabase(engine, async (connection) => {
      const root = moduleWith(connection, { resolveUser: () => 'root', imports: [AuthzAdminModule.forRoot()] });
      const app = await NestFactory.create(root, { logger: ['error'] });
      await app.listen(0, '127.0.0.1');
      for (const document of [organisation.document, { groups: { admin: {} }, users: { root: { groups: ['admin'] } } }])
        await app.get(AuthzService).definitions.apply(document);
      const results = [];
      for (const path of pagesOf(organisation)) {
        const [url, result, times] = [`${await app.getUrl()}/admin/auth${path}`, { path }, []];
        const load = async () => {
          const response = await fetch(url);
          if (!response.ok) throw new Error(`${path} answered ${response.status}.`);
          result.bytes = (await response.text()).length;
        };
        for (let round = 0; round < 5; round++) times.push(await timed(load));
        results.push({ ...result, ms: median(times) });
      }
      await app.close();
      const [slowest] = results.sort((a, b) => b.ms - a.ms);
      const kilobytes = Math.max(...results.map(({ bytes }) => bytes)) / 1000;
      console.log(
        `The panel on ${engine}: slowest ${slowest.ms.toFixed(0)} ms (${slowest.path || '/'}), largest ${kilobytes.toFixed(0)} kB.`,
      );
    });
  }
}
