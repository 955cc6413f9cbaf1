import type { VNode } from 'preact';
import type { AuthzUser } from '../../rbac/users/authz-user.js';
import { loadList } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel } from '../panel.js';
import { shareableKinds } from '../row-kinds.js';
import { Choice, ExpiryField, Field, Form } from '../ui/forms.js';
import { sharesCard } from '../ui/shares.js';

const ROWS = 10;

/** What is shared with the user, and with their groups in the tenant that they were loaded for. */
export async function userSharesCards(panel: Panel, context: PageContext, user: AuthzUser): Promise<VNode[]> {
  const { people, shareStore } = panel;
  const [kinds, liveAt, { id, tenant }] = [shareableKinds(panel), new Date(), user];
  if (kinds.length === 0) return [];
  const own = await sharesCard(people, {
    title: 'Shares',
    searchIn: 'by row',
    list: await loadList(context, 'share', ROWS, (page) => shareStore.page({ userId: id, liveAt }, page)),
    columns: ['Row', 'As', 'Tenant', 'Expires'],
    removeAt: '/users/shares/remove',
    empty: 'No row is shared with this user.',
    footer: (
      <Form to="/users/shares/add" submit="Share">
        <Choice name="resource" label="Kind of row" options={kinds} />
        <Field name="key" label="Key" required wide={false} />
        <Field name="role" label="As the role" suggest="group" suggestIn={tenant} required wide={false} />
        <ExpiryField />
      </Form>
    ),
  });
  const groups = user.grants().groups.map(({ name }) => name);
  const list = await loadList(context, 'groupshare', ROWS, (page) => shareStore.page({ groups, tenant, liveAt }, page));
  if (list.items.length === 0) return [own];
  const title = `Shared with their groups${tenant === undefined ? '' : ` in ${tenant}`}`;
  return [own, await sharesCard(people, { title, list })];
}
