import type { ComponentChildren, VNode } from 'preact';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { Card } from '../ui/cards.js';
import { Field, QueryForm } from '../ui/forms.js';

const [ACCESS, ASSIGNMENTS, AUDIT] = ['/review/access.csv', '/review/assignments.csv', '/review/audit.csv'];

export function reviewPage(_: Panel, context: PageContext): Promise<View> {
  const typed = (form: string, name: string): string => (context.refused?.form === form ? context.query(name) : '');
  const body = (
    <>
      <Download title="Access review" to={ACCESS} submit="Download the review" about={ABOUT_ACCESS}>
        <Field name="user" label="User" placeholder="Everyone" suggest="user" value={typed(ACCESS, 'user')} />
        <Field name="group" label="Members of" placeholder="Any group" suggest="group" value={typed(ACCESS, 'group')} />
        <Field
          name="permission"
          label="Permission"
          placeholder="All"
          suggest="permission"
          value={typed(ACCESS, 'permission')}
        />
        <Field name="tenant" label="Tenant" placeholder="All" suggest="tenant" value={typed(ACCESS, 'tenant')} />
      </Download>
      <Download title="Assignments" to={ASSIGNMENTS} submit="Download the assignments" about={ABOUT_ASSIGNMENTS} />
      <Download title="Audit" to={AUDIT} submit="Download the audit" about={ABOUT_AUDIT}>
        <Field name="from" label="From (UTC)" type="date" value={typed(AUDIT, 'from')} />
        <Field name="to" label="To (UTC)" type="date" value={typed(AUDIT, 'to')} />
        <Field name="tenant" label="Tenant" placeholder="All" suggest="tenant" value={typed(AUDIT, 'tenant')} />
      </Download>
    </>
  );
  return Promise.resolve({ title: 'Review', lead: 'Files for an auditor or a spreadsheet, in CSV.', body });
}

const ABOUT_ACCESS =
  'Who holds what, through which group, in which tenant and until when, with denials and shared rows. There is a row ' +
  'for each permission of each user, so narrow it if you have many: Excel shows about a million rows.';
const ABOUT_ASSIGNMENTS =
  'The groups, permissions and denials that each user was given directly. This file can be imported again as it is.';
const ABOUT_AUDIT = 'Every change to access, newest first, and who made it.';

function Download(props: {
  title: string;
  about: string;
  to: string;
  submit: string;
  children?: ComponentChildren;
}): VNode {
  const { title, about, to, submit, children } = props;
  return (
    <Card title={title} footer={<QueryForm {...{ to, submit, children }} />}>
      <p class="card-body mb-0">{about}</p>
    </Card>
  );
}
