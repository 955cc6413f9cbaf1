import type { VNode } from 'preact';
import { toGrantData } from '../../rbac/grants/grant-data.js';
import { Grants } from '../../rbac/grants/grants.js';
import { linksBelow } from '../../rbac/hierarchy.js';
import { grantsCovering } from '../../rbac/matching.js';
import { isPermissionName, namesOf } from '../../rbac/names.js';
import { loadList } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { Card, Pager, Scrolling, Search } from '../ui/cards.js';
import { NameLink } from '../ui/labels.js';

export async function matrixPage({ authz, repository }: Panel, context: PageContext): Promise<View> {
  const groups = await loadList(context, 'group', 12, (page) => authz.groups.list(page));
  const permissions = await loadList(context, 'permission', 25, (page) => authz.permissions.list(page));
  const columns = groups.items.map(({ name }) => name);
  const rows = permissions.items.map(({ name }) => name).filter(isPermissionName);

  // Only the links that bear on this page, however many permissions its groups have.
  const includes = await linksBelow(repository, columns, 'group');
  const names = [...new Set(rows.flatMap(grantsCovering))];
  const held = await repository.findLinks({
    kind: 'permission',
    groups: [...columns, ...namesOf('group', includes)],
    names,
  });
  const member = (name: string): Grants =>
    Grants.from(
      toGrantData([{ userId: '', tenant: null, kind: 'group', name, expiresAt: null }], [...includes, ...held]),
    );
  const members = columns.map(member);

  const searches = (
    <div class="d-flex flex-wrap flex-grow-1 justify-content-md-end gap-2">
      <Search list={permissions} what="permissions" />
      <Search list={groups} what="groups" />
    </div>
  );
  const body = (
    <Card title="Groups by permissions" aside={searches}>
      <Scrolling title="Groups by permissions">
        <table class="matrix table align-middle mb-0">
          <thead>
            <tr>
              <th scope="col">Permission</th>
              {columns.map((name) => (
                <th scope="col" title={name}>
                  <NameLink kind="group" name={name} />
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((name) => (
              <tr>
                <th scope="row" class="fw-normal">
                  <NameLink kind="permission" name={name} />
                </th>
                {members.map((grants) => cell(grants, name))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scrolling>
      <Pager list={permissions} what="Permissions" />
      <Pager list={groups} what="Groups" />
    </Card>
  );
  return {
    title: 'Matrix',
    lead: '●\u00a0the group has the permission itself · ○\u00a0through a wildcard or an included group',
    body,
  };
}

function cell(grants: Grants, permission: string): VNode {
  const { grant, via } = grants.explain(permission);
  if (grant === undefined) return <td />;
  const own = via.length === 1 && grant === permission;
  const why = own ? 'Has it' : `Through ${[...via.slice(1), ...(grant === permission ? [] : [grant])].join(' → ')}`;
  return (
    <td class="held" title={why}>
      <span role="img" aria-label={why}>
        {own ? '●' : '○'}
      </span>
    </td>
  );
}
