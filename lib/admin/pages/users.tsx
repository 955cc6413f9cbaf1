import { namesOf } from '../../rbac/names.js';
import { assignmentKey } from '../../rbac/storage/records.js';
import { groupBy, sortBy } from '../../utils/lists.js';
import { loadList } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { Card, ListCard } from '../ui/cards.js';
import { Field, QueryForm } from '../ui/forms.js';
import { Faint, NameLink, separated, UserLink } from '../ui/labels.js';

const GROUPS_SHOWN = 5;

export async function usersPage({ people, repository }: Panel, context: PageContext): Promise<View> {
  const list = await loadList(context, '', 25, (page) => people.search(page));
  const assignments = await repository.findAssignments({ userIds: list.items.map(({ id }) => id), liveAt: new Date() });
  const byUser = groupBy(sortBy(assignments, assignmentKey), ({ userId }) => userId);

  const open = (
    <QueryForm to="/users/show" submit="Open">
      <Field name="id" label="User id" required />
    </QueryForm>
  );
  const body = (
    <>
      <ListCard
        title="Users"
        searchIn={people.hasDirectory ? 'users' : 'by id'}
        list={list}
        headings={['User', 'Groups', 'Direct permissions']}
        row={(person) => {
          const held = byUser.get(person.id) ?? [];
          const groups = held.filter(({ kind }) => kind === 'group');
          const links = groups
            .slice(0, GROUPS_SHOWN)
            .map((it) => [<NameLink {...it} />, it.tenant !== null && <Faint> in {it.tenant}</Faint>]);
          const more = groups.length > GROUPS_SHOWN && ` and ${groups.length - GROUPS_SHOWN} more`;
          const none = <Faint>None</Faint>;
          return [
            <UserLink {...person} />,
            groups.length > 0 ? [separated(links), more] : none,
            namesOf('permission', held).length || none,
          ];
        }}
        empty="There are no users yet."
      />
      {!people.hasDirectory && <Card title="Open a user who is not listed" footer={open} />}
    </>
  );
  const lead = people.hasDirectory
    ? 'Open a user to see and change what they may do.'
    : 'Everyone who has a group or a permission, by id.';
  return { title: 'Users', lead, body };
}
