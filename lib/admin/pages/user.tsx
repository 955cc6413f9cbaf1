import type { VNode } from 'preact';
import type { Kind } from '../../rbac/names.js';
import { type Assignment, assignmentKey } from '../../rbac/storage/records.js';
import type { AuthzUser } from '../../rbac/users/authz-user.js';
import { unlessUnused } from '../../tokens/user-tokens.js';
import { sortBy } from '../../utils/lists.js';
import { among, loadList } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { ListCard } from '../ui/cards.js';
import { Field, Form, LimitFields, RemoveButton } from '../ui/forms.js';
import { Chain, Faint, NameLink, Tenant, Time } from '../ui/labels.js';

const ROWS = 10;

export async function userPage(panel: Panel, context: PageContext): Promise<View> {
  const user = await panel.authz.forUser(context.query('id'), { tenant: context.query('view') || null });
  const { id, label } = (await panel.people.labels([user.id]))(user.id);
  const held = sortBy(await panel.repository.findAssignments({ userIds: [id], liveAt: new Date() }), assignmentKey);
  const lead = (
    <>
      {label !== id && `User ${id} · `}
      <a href={context.href('/audit', { user: id })}>Changes to this user</a> ·{' '}
      <a href={context.href('/explain', { user: id })}>Explain a permission</a>
    </>
  );
  const body = [
    await assignmentsCard(context, 'group', held),
    await assignmentsCard(context, 'permission', held),
    await effectiveCard(context, user, held),
    await tokensCard(panel, context, id),
  ];
  return { title: label === id ? `User ${id}` : label, lead, body };
}

async function assignmentsCard(context: PageContext, kind: Kind, held: Assignment[]): Promise<VNode> {
  const noun = kind === 'group' ? 'Group' : 'Permission';
  const own = held.filter((assignment) => assignment.kind === kind);
  return (
    <ListCard
      title={kind === 'group' ? 'Groups' : 'Direct permissions'}
      searchIn={`${kind}s`}
      list={await loadList(
        context,
        kind,
        ROWS,
        among(own, ({ name, tenant }) => `${name} ${tenant ?? ''}`),
      )}
      headings={[noun, 'Tenant', 'Expires', '']}
      row={(it) => [
        <NameLink {...it} />,
        <Tenant {...it} />,
        <Time at={it.expiresAt} />,
        <RemoveButton to={`/users/${kind}s/remove`} item={it.name} tenant={it.tenant} />,
      ]}
      empty={
        kind === 'group'
          ? 'This user is in no group.'
          : 'None. It is usually better to give permissions through a group.'
      }
      footer={
        <Form to={`/users/${kind}s/add`} submit={`Add ${kind}`}>
          <Field name={kind} label={noun} suggest={kind} required />
          <LimitFields />
        </Form>
      }
    />
  );
}

async function effectiveCard(context: PageContext, user: AuthzUser, held: Assignment[]): Promise<VNode> {
  const tenants = [...new Set(held.map(({ tenant }) => tenant).filter((tenant) => tenant !== null))];
  const choices = (
    <div class="d-flex flex-wrap align-items-center gap-2">
      <Faint>Show them</Faint>
      {[undefined, ...tenants.slice(0, ROWS)].map((view) => (
        <a
          class={`btn btn-sm text-wrap ${view === user.tenant ? 'btn-primary' : 'btn-quiet'}`}
          aria-current={view === user.tenant}
          href={context.href(context.path, context.params({ view, effectivepage: undefined }))}
        >
          {view === undefined ? 'everywhere' : `in ${view}`}
        </a>
      ))}
    </div>
  );
  return (
    <ListCard
      title="Effective permissions"
      searchIn="permissions"
      list={await loadList(context, 'effective', ROWS, among(user.getPermissions()))}
      headings={['Permission', 'Comes from']}
      row={(name) => {
        const { via, grant } = user.explain(name);
        const source = via.length > 0 ? via.map((group) => <NameLink kind="group" name={group} />) : ['Given directly'];
        const wider = grant !== undefined && grant !== name ? [<NameLink kind="permission" name={grant} />] : [];
        return [<NameLink kind="permission" name={name} />, <Chain steps={[...source, ...wider]} />];
      }}
      empty={`This user has no permission${tenants.length > 0 && user.tenant === undefined ? ' that counts everywhere' : ''}.`}
      footer={tenants.length > 0 && choices}
    />
  );
}

async function tokensCard({ accessTokens }: Panel, context: PageContext, userId: string): Promise<VNode | undefined> {
  const tokens = await unlessUnused(() => accessTokens.list(userId));
  return (
    tokens && (
      <ListCard
        title="Access tokens"
        list={await loadList(
          context,
          'token',
          ROWS,
          among(tokens, ({ name }) => name),
        )}
        headings={['Name', 'Scopes', 'Last used', 'Expires', '']}
        row={({ id, name, tenant, scopes, lastUsedAt, expiresAt }) => [
          [name, tenant && <div class="small text-body-secondary">Only in {tenant}</div>],
          <span class="permission">{scopes.join(', ')}</span>,
          <Time at={lastUsedAt} />,
          <Time at={expiresAt} />,
          <RemoveButton to="/users/tokens/revoke" item={id} verb="Revoke" what={name} />,
        ]}
        empty="This user has no access token."
      />
    )
  );
}
