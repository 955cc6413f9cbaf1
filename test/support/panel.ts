import { AuthzAdminModule } from 'nestjs-authz/admin';
import { boot } from './app.js';

export const BASE = '/admin/auth';

export const ORGANISATION = {
  permissions: [{ name: 'posts.edit', description: 'Edit any post' }, 'posts.delete'],
  groups: {
    admin: { permissions: ['panel.open'] },
    owner: { includes: ['admin', 'editor'] },
    editor: { description: 'Edits', permissions: ['posts.edit'] },
    chief: { permissions: ['posts.*'] },
  },
  users: {
    root: { groups: ['admin'] },
    boss: { groups: ['owner'] },
    ann: { groups: ['editor'] },
    local: { groups: [{ name: 'admin', tenant: 'acme' }] },
  },
};

const ENTITIES = { '&amp;': '&', '&lt;': '<', '&quot;': '"' };
export const unescaped = (html) => html.replace(/&(amp|lt|quot);/g, (entity) => ENTITIES[entity]);

/** What a reader sees of a page's main part. */
export const textOf = (html) =>
  unescaped(
    html
      .slice(html.indexOf('<main'))
      .replace(/<\/(td|th|li|p|div|h\d)>/g, ' ')
      .replace(/<[^>]*>/g, '')
      .replace(/\s+/g, ' '),
  );

/** An app with the panel, and a client that posts as a browser on its pages would. */
export async function bootPanel({ panel, ...setup }: any = {}) {
  const t = await boot({ ...setup, imports: [AuthzAdminModule.forRoot(panel)] });
  await t.authz.definitions.apply(ORGANISATION);
  const submit = (path, fields = {}, user = 'root') =>
    t.post(`${BASE}${path}`, user).set('sec-fetch-site', 'same-origin').type('form').send(fields);
  const read = async (path, status = 200) => textOf((await t.get(`${BASE}${path}`, 'root').expect(status)).text);
  return { ...t, submit, read, state: () => t.authz.definitions.export() };
}
