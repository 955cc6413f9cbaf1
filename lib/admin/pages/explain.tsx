import type { VNode } from 'preact';
import { grantsCovering } from '../../rbac/matching.js';
import { toPermissionName } from '../../rbac/names.js';
import { toRefusal } from '../http/refusal.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { Card } from '../ui/cards.js';
import { Field, QueryForm } from '../ui/forms.js';
import { Badge, Chain, NameLink, separated, UserLink } from '../ui/labels.js';
import { groupsHolding } from './lookup.js';

const GROUPS_SHOWN = 10;

export async function explainPage(panel: Panel, context: PageContext): Promise<View> {
  const asked = context.query('user') !== '' && context.query('permission') !== '';
  const answer =
    asked && (await answerCard(panel, context).catch((error: unknown) => context.refuse(toRefusal(error))));
  const question = (
    <QueryForm to="/explain" submit="Explain">
      <Field name="user" label="User" suggest="user" value={context.query('user')} required />
      <Field name="permission" label="Permission" suggest="permission" value={context.query('permission')} required />
      <Field name="tenant" label="Tenant" placeholder="None" value={context.query('tenant')} />
    </QueryForm>
  );
  return {
    title: 'Explain',
    lead: 'Can this user do this, and why?',
    body: [<Card title="Question" footer={question} />, answer],
  };
}

async function answerCard(panel: Panel, context: PageContext): Promise<VNode> {
  const permission = toPermissionName(context.query('permission'));
  const user = await panel.authz.forUser(await panel.people.guess(context.query('user')), {
    tenant: context.query('tenant') || null,
  });
  const who = <UserLink {...(await panel.people.labels([user.id]))(user.id)} />;
  const { grant, denial, via } = user.explain(permission);
  const cause = denial ?? grant;
  const [ofGroup, ofUser] =
    denial === undefined ? ['which has ', 'was directly given '] : ['which is denied ', 'is denied '];
  const groups = via.map((name, at) => [
    at === 0 ? 'is in ' : 'which includes ',
    <NameLink kind="group" name={name} />,
  ]);

  const answer = (
    <>
      <p class="fs-5">
        {grant === undefined ? <Badge tone="danger">No</Badge> : <Badge tone="success">Yes</Badge>} {who}{' '}
        {grant === undefined ? 'does not have' : 'has'} <span class="permission">{permission}</span>
        {user.tenant !== undefined && ` in ${user.tenant}`}.
      </p>
      {cause === undefined ? (
        await remedy(panel, permission)
      ) : (
        <Chain
          steps={[who, ...groups, [via.length > 0 ? ofGroup : ofUser, <NameLink kind="permission" name={cause} />]]}
        />
      )}
      <p class="small text-body-secondary mt-3 mb-0">
        A policy in the app's code may still decide otherwise for a particular record.
      </p>
    </>
  );
  return <Card title="Answer" footer={answer} />;
}

async function remedy(panel: Panel, permission: string): Promise<VNode> {
  const groups = await groupsHolding(panel, grantsCovering(permission));
  const exists = (await panel.repository.findDefinitions('permission', [permission])).length > 0;
  const links = separated(groups.slice(0, GROUPS_SHOWN).map((name) => <NameLink kind="group" name={name} />));
  return (
    <p class="mb-0">
      {!exists && 'There is no permission of that name, so check its spelling. '}
      {groups.length === 0
        ? 'No group grants it.'
        : ['These groups grant it: ', links, groups.length > GROUPS_SHOWN ? ' and more.' : '.']}
    </p>
  );
}
