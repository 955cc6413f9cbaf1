import type { AuditFilter } from '../../rbac/audit.js';
import { readTimestamp } from '../../rbac/definitions/timestamp.js';
import { toGroupName } from '../../rbac/names.js';
import { loadList } from '../http/lists.js';
import { toRefusal } from '../http/refusal.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import type { People } from '../people.js';
import { Card, ListCard } from '../ui/cards.js';
import { CHANGE_HEADINGS, changeRows } from '../ui/changes.js';
import { Field, QueryForm } from '../ui/forms.js';

export async function auditPage({ authz, people }: Panel, context: PageContext): Promise<View> {
  const filter = await filterIn(context, people).catch((error: unknown) => context.refuse(toRefusal(error)));
  const list = filter && (await loadList(context, '', 25, (page) => authz.audit.list(filter, page)));
  const filters = (
    <QueryForm to="/audit" submit="Filter">
      <Field name="user" label="User" suggest="user" value={context.query('user')} />
      <Field name="group" label="Group" suggest="group" value={context.query('group')} />
      <Field name="actor" label="Changed by" suggest="user" value={context.query('actor')} />
      <Field name="from" label="From (UTC)" type="date" value={context.query('from')} />
      <Field name="to" label="To (UTC)" type="date" value={context.query('to')} />
    </QueryForm>
  );
  const body = (
    <>
      <Card title="Filters" aside={<a href={context.href('/audit')}>Clear</a>} footer={filters} />
      {list && (
        <ListCard
          title="Changes"
          list={list}
          headings={CHANGE_HEADINGS}
          row={await changeRows(people, list.items)}
          empty="No change matches."
        />
      )}
    </>
  );
  return { title: 'Audit', lead: 'Every change to access, newest first.', body };
}

async function filterIn(context: PageContext, people: People): Promise<AuditFilter> {
  const [user, group, actor, from, to] = ['user', 'group', 'actor', 'from', 'to'].map(
    (name) => context.query(name) || undefined,
  );
  return {
    userId: user && (await people.guess(user)),
    actor: actor && (await people.guess(actor)),
    group: group && toGroupName(group),
    from: from === undefined ? undefined : readTimestamp(from),
    // To the end of that day.
    to: to === undefined ? undefined : new Date(readTimestamp(to).getTime() + 86_400_000),
  };
}
