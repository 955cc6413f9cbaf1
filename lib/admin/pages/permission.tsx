import { whoCan } from '../../rbac/catalog/holders.js';
import { isTenantsName } from '../../rbac/group-keys.js';
import { grantsCovering } from '../../rbac/matching.js';
import { linkKey } from '../../rbac/storage/records.js';
import { Store } from '../../rbac/storage/store.js';
import { sortBy } from '../../utils/lists.js';
import { among, loadList } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { ListCard } from '../ui/cards.js';
import { DetailsCard } from '../ui/details-card.js';
import { Field, Form } from '../ui/forms.js';
import { Faint, NameLink, separated, UserLink } from '../ui/labels.js';
import { definitionIn, holdersIn } from './lookup.js';

const SOURCES_SHOWN = 5;

export async function permissionPage(panel: Panel, context: PageContext): Promise<View> {
  const permission = await definitionIn(context, panel, 'permission');
  const covering = grantsCovering(permission.name);
  const all = await panel.repository.findLinks({ kind: 'permission', names: covering });
  const links = sortBy(
    all.filter(({ group }) => !isTenantsName(group)),
    linkKey,
  );
  const { list, labels } = await holdersIn(context, panel, await whoCan(new Store(panel.repository), permission.name));

  const body = (
    <>
      <ListCard
        title="Who holds it"
        searchIn="users"
        list={list}
        headings={['User', 'Through', '']}
        row={({ userId, assignments }) => [
          <UserLink {...labels(userId)} />,
          separated(
            assignments
              .slice(0, SOURCES_SHOWN)
              .map((it) => [
                it.kind === 'group' ? (
                  <NameLink {...it} />
                ) : (
                  ['a direct grant', it.name !== permission.name && ` of ${it.name}`]
                ),
                it.tenant !== null && <Faint> in {it.tenant}</Faint>,
              ]),
          ),
          <a
            class="d-block text-end text-nowrap"
            href={context.href('/explain', {
              user: userId,
              permission: permission.name,
              tenant: assignments[0]?.tenant,
            })}
          >
            Why?
          </a>,
        ]}
        empty="Nobody holds this permission."
      />
      <ListCard
        title="Groups that grant it"
        searchIn="groups"
        list={await loadList(
          context,
          'group',
          10,
          among(links, (link) => link.group),
        )}
        headings={['Group', 'As']}
        row={(link) => [<NameLink kind="group" name={link.group} />, <NameLink {...link} />]}
        empty="No group grants this permission."
        footer={
          <Form to="/permissions/groups/add" submit="Add to group">
            <Field name="group" label="Group" suggest="group" required />
          </Form>
        }
      />
      <DetailsCard kind="permission" {...permission} />
    </>
  );
  return { title: permission.name, lead: permission.description ?? 'Permission', body };
}
