import type { VNode } from 'preact';
import { namesOf } from '../../rbac/names.js';
import { among, loadList } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { ListCard } from '../ui/cards.js';
import { DetailsCard } from '../ui/details-card.js';
import { Field, Form, LimitFields, RemoveButton } from '../ui/forms.js';
import { Faint, NameLink, Tenant, Time, UserLink } from '../ui/labels.js';
import { definitionIn, holdersIn } from './lookup.js';

const ROWS = 10;

export async function groupPage(panel: Panel, context: PageContext): Promise<View> {
  const group = await definitionIn(context, panel, 'group');
  const links = await panel.repository.findLinks({ groups: [group.name] });
  const lead = (
    <>
      {group.description ?? 'Group'} · <a href={context.href('/audit', { group: group.name })}>Changes to this group</a>
    </>
  );
  const body = [
    await permissionsCard(panel, context, namesOf('permission', links).sort()),
    await membersCard(panel, context, group.name),
    await includesCard(context, namesOf('group', links).sort()),
    <DetailsCard kind="group" {...group} />,
  ];
  return { title: group.name, lead, body };
}

async function permissionsCard({ repository }: Panel, context: PageContext, permissions: string[]): Promise<VNode> {
  const list = await loadList(context, 'permission', ROWS, among(permissions));
  const definitions = await repository.findDefinitions('permission', list.items);
  return (
    <ListCard
      title="Permissions"
      list={list}
      headings={['Permission', 'Description', '']}
      row={(name) => [
        <NameLink kind="permission" name={name} />,
        definitions.find((it) => it.name === name)?.description ?? <Faint>None</Faint>,
        <RemoveButton to="/groups/permissions/remove" item={name} />,
      ]}
      empty="This group has no permission of its own."
      footer={
        <Form to="/groups/permissions/add" submit="Add permission">
          <Field
            name="permission"
            label="Permission"
            placeholder="One, or several with commas"
            suggest="permission"
            required
          />
        </Form>
      }
    />
  );
}

async function membersCard(panel: Panel, context: PageContext, group: string): Promise<VNode> {
  const { list, labels } = await holdersIn(context, panel, { of: { group: [group], permission: [] } });
  return (
    <ListCard
      title="Members"
      list={list}
      headings={['User', 'Tenant', 'Expires', '']}
      row={({ userId, assignments }) => {
        const person = labels(userId);
        const [only, other] = assignments;
        // A member of many tenants is one row, whose own page lists them.
        if (!only || other) return [<UserLink {...person} />, <Faint>{assignments.length} assignments</Faint>, '', ''];
        const remove = (
          <RemoveButton to="/groups/members/remove" item={userId} tenant={only.tenant} what={person.label} />
        );
        return [<UserLink {...person} />, <Tenant {...only} />, <Time at={only.expiresAt} />, remove];
      }}
      empty="This group has no members."
      footer={
        <Form to="/groups/members/add" submit="Add member">
          <Field name="user" label={panel.people.hasDirectory ? 'User' : 'User id'} suggest="user" required />
          <LimitFields />
        </Form>
      }
    />
  );
}

async function includesCard(context: PageContext, includes: string[]): Promise<VNode> {
  return (
    <ListCard
      title="Included groups"
      list={await loadList(context, 'include', ROWS, among(includes))}
      headings={['Members also count as members of', '']}
      row={(name) => [<NameLink kind="group" name={name} />, <RemoveButton to="/groups/includes/remove" item={name} />]}
      empty="None. Include a group to give this one's members all of its permissions too."
      footer={
        <Form to="/groups/includes/add" submit="Include group">
          <Field name="group" label="Group" suggest="group" required />
        </Form>
      }
    />
  );
}
