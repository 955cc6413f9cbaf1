import type { VNode } from 'preact';
import type { Kind } from '../../rbac/names.js';
import { loadList } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { Card, ListCard } from '../ui/cards.js';
import { Field, Form } from '../ui/forms.js';
import { Faint, NameLink } from '../ui/labels.js';

export async function groupsPage(panel: Panel, context: PageContext): Promise<View> {
  const lead = (
    <>
      A group is a set of permissions to give to people.{' '}
      <a href={context.href('/groups/matrix')}>See them all in the matrix</a>.
    </>
  );
  return { title: 'Groups', lead, body: await catalog(panel, context, 'group', 'support team') };
}

export async function permissionsPage(panel: Panel, context: PageContext): Promise<View> {
  const lead = 'A permission names one thing that the app can allow. One that ends in * covers all that start alike.';
  return { title: 'Permissions', lead, body: await catalog(panel, context, 'permission', 'posts.create') };
}

async function catalog({ authz }: Panel, context: PageContext, kind: Kind, example: string): Promise<VNode> {
  const create = (
    <Form to={`/${kind}s`} submit={`Create ${kind}`}>
      <Field name="name" label="Name" placeholder={example} required wide={false} />
      <Field name="description" label="Description" wide />
    </Form>
  );
  return (
    <>
      <Card title={`New ${kind}`} footer={create} />
      <ListCard
        title={`All ${kind}s`}
        searchIn={`${kind}s`}
        list={await loadList(context, '', 25, (page) => authz[`${kind}s`].list(page))}
        headings={['Name', 'Description']}
        row={({ name, description }) => [<NameLink kind={kind} name={name} />, description ?? <Faint>None</Faint>]}
        empty={`There are no ${kind}s yet.`}
      />
    </>
  );
}
