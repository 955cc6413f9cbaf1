import type { AuditFilter } from '../../rbac/audit.js';
import { readTimestamp } from '../../rbac/definitions/timestamp.js';
import { toGroupName } from '../../rbac/names.js';
import { loadList } from '../http/lists.js';
import { toRefusal } from '../http/refusal.js';
import type { Visit } from '../http/visit.js';
import type { Panel, View } from '../panel.js';
import type { People } from '../people.js';
import { Card, ListCard } from '../ui/cards.js';
import { CHANGE_HEADINGS, changeRows } from '../ui/changes.js';
import { Field, QueryForm } from '../ui/forms.js';

export async function auditPage({ authz, people }: Panel, visit: Visit): Promise<View> {
  const filter = await filterIn(visit, people).catch((error: unknown) => visit.refuse(toRefusal(error)));
  const list = filter && (await loadList(visit, '', 25, (page) => authz.audit.list(filter, page)));
  const filters = (
    <QueryForm to="/audit" submit="Filter">
      <Field name="user" label="User" suggest="user" value={visit.query('user')} />
      <Field name="group" label="Group" suggest="group" value={visit.query('group')} />
      <Field name="actor" label="Changed by" suggest="user" value={visit.query('actor')} />
      <Field name="from" label="From (UTC)" type="date" value={visit.query('from')} />
      <Field name="to" label="To (UTC)" type="date" value={visit.query('to')} />
    </QueryForm>
  );
  const body = (
    <>
      <Card title="Filters" aside={<a href={visit.href('/audit')}>Clear</a>} footer={filters} />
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

async function filterIn(visit: Visit, people: People): Promise<AuditFilter> {
  const [user, group, actor, from, to] = ['user', 'group', 'actor', 'from', 'to'].map(
    (name) => visit.query(name) || undefined,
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
