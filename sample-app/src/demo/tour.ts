import { randomBytes } from 'node:crypto';
import { DEFAULT_DATABASE_FILE } from '../config.js';
import { DEMO_ACCOUNTS } from './seeder.js';

/** What to try, as commands for a POSIX shell. `password` is known on the first start only. */
export function tour(url: string, password: string | undefined): string {
  const curl = `curl -sw ' %{http_code}\\n'`;
  const tokenFrom = (path: string, email: string, secret: string): string =>
    `$(curl -s ${url}/auth/${path} -d email=${email} --data-urlencode ${quoted(`password=${secret}`)} | cut -d'"' -f4)`;
  const visitor = randomBytes(6).toString('hex');

  const asAnyone = `
The blog is running at ${url}
Its admin panel is at ${url}/admin/auth (sign in as admin@example.com), and its API is described at ${url}/docs

As a guest, and then as a new member:
  ${curl} ${url}/posts  # 200
  ${curl} ${url}/me  # 401
  MEMBER=${tokenFrom('register', `you-${randomBytes(3).toString('hex')}@example.com`, visitor)}
  ${curl} --oauth2-bearer "$MEMBER" ${url}/me  # 200
  ${curl} --oauth2-bearer "$MEMBER" ${url}/posts -d title=Hello -d body=World  # 201
  ${curl} --oauth2-bearer "$MEMBER" ${url}/access/audit  # 403

With an API token that may only write posts:
  API=$(curl -s --oauth2-bearer "$MEMBER" ${url}/tokens -d name=demo -d 'scopes[]=posts:write' | cut -d'"' -f4)
  ${curl} --oauth2-bearer "$API" ${url}/posts -d title=Hello -d body=Again  # 201
  ${curl} --oauth2-bearer "$API" ${url}/me  # 403
`;
  if (password === undefined) {
    return `${asAnyone}
The demo accounts' password was printed on the first start. To start over, empty the database (by default, delete ${DEFAULT_DATABASE_FILE}).
`;
  }
  const accounts = DEMO_ACCOUNTS.map(
    ({ email, group, tenant }) => `  ${email.padEnd(20)}${group}${tenant ? ` of ${tenant}` : ''}`,
  );
  return `${asAnyone}
Demo accounts, with the password ${password} (printed only this once):
${accounts.join('\n')}

As the admin, and as the editor of one section:
  ADMIN=${tokenFrom('login', 'admin@example.com', password)}
  ${curl} --oauth2-bearer "$ADMIN" ${url}/me/can/posts.publish  # 200
  ${curl} --oauth2-bearer "$ADMIN" ${url}/access/audit  # 200
  SPORT=${tokenFrom('login', 'sport@example.com', password)}
  ${curl} --oauth2-bearer "$SPORT" -X POST '${url}/posts/2/publish?section=sport'  # 200
  ${curl} --oauth2-bearer "$SPORT" -X DELETE '${url}/posts/1?section=sport'  # 404
`;
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
