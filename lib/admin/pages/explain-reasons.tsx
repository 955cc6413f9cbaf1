import type { ComponentChildren, VNode } from 'preact';
import { VisibleGroups } from '../../rbac/catalog/visible-groups.js';
import { Roles } from '../../rbac/grants/roles.js';
import { assignedKey } from '../../rbac/group-keys.js';
import { grantsCovering } from '../../rbac/matching.js';
import { type HeldKind, KINDS } from '../../rbac/names.js';
import { type AnyAssignment, assignmentKey, isLive, ofKinds } from '../../rbac/storage/records.js';
import type { RowExplanation } from '../../shares/explain-row.js';
import type { SharedRow } from '../../shares/shared-row.js';
import { sortBy } from '../../utils/lists.js';
import type { Panel } from '../panel.js';
import type { Person } from '../people.js';
import { Chain, Faint, firstOf, NameLink, Tenant, Time, UserLink } from '../ui/labels.js';
import { RowLink } from '../ui/shares.js';

const GROUPS_SHOWN = 10;
const MISSES_SHOWN = 5;
/** Of a user who is in very many tenants. */
const ASSIGNMENTS_TRIED = 500;

export interface Question {
  user: Person;
  permission: string;
  tenant: string | null;
  row: SharedRow | undefined;
}

/** The way from the user to the grant or denial that decided, through the share or the assignment that they have it by. */
export async function causeOf(panel: Panel, { user }: Question, explanation: RowExplanation): Promise<VNode> {
  const { grant, denial, via, share, tenant } = explanation;
  const group = (name: string): VNode => <NameLink kind="group" name={name} tenant={tenant} />;
  const name = (denial ?? grant) as string;
  const cause = <NameLink kind="permission" name={name} />;
  const [first, ...included] = via;
  const ofGroup = [
    ...included.map((it) => ['which includes ', group(it)]),
    [denial === undefined ? 'which has ' : 'which is denied ', cause],
  ];
  const limits = async (kind: HeldKind, held: string): Promise<ComponentChildren> =>
    limitsOf(await assignmentOf(panel, user.id, { kind, name: held, tenant }));

  let steps: ComponentChildren[];
  if (share) {
    const row = <RowLink resource={share.resource} rowKey={share.key} />;
    const role = ['a share of ', row, ' as ', group(share.role), limitsOf({ ...share, tenant: null })];
    steps =
      share.group === null
        ? [['has ', role]]
        : [
            ['is in ', group(share.group)],
            ['which has ', role],
          ];
  } else if (first !== undefined) {
    steps = [['is in ', group(first), await limits('group', first)]];
  } else {
    const [verb, kind] =
      denial === undefined ? (['was directly given ', 'permission'] as const) : (['is denied ', 'denial'] as const);
    steps = [[verb, cause, await limits(kind, name)]];
  }
  return (
    <>
      <Chain steps={[<UserLink {...user} view={tenant} />, ...steps, ...(first === undefined ? [] : ofGroup)]} />
      {denial !== undefined && <p class="mt-3 mb-0">A denial beats every grant and every share.</p>}
    </>
  );
}

/** Of one that they have both everywhere and in the tenant, that which lasts longer. */
async function assignmentOf(
  { store }: Panel,
  userId: string,
  held: Pick<AnyAssignment, 'kind' | 'name' | 'tenant'>,
): Promise<AnyAssignment | undefined> {
  const of = { [held.kind]: [assignedKey(held)] };
  const found = await store.findAssignments({
    userIds: [userId],
    tenants: [null, held.tenant],
    of,
    liveAt: new Date(),
  });
  const endOf = ({ expiresAt }: AnyAssignment): number => expiresAt?.getTime() ?? Number.MAX_SAFE_INTEGER;
  return sortBy(found, assignmentKey).sort((a, b) => endOf(b) - endOf(a))[0];
}

function limitsOf(held: Pick<AnyAssignment, 'tenant' | 'expiresAt'> | undefined): ComponentChildren {
  return (
    <Faint>
      {held?.tenant && [' in the tenant ', <Tenant tenant={held.tenant} />]}
      {held?.expiresAt && [' until ', <Time at={held.expiresAt} />]}
    </Faint>
  );
}

/** For a permission that nothing gives in `tenant`, and nothing denies. */
export async function whatWouldGrant(panel: Panel, question: Question, tenant: string | null): Promise<VNode> {
  const { permission, row } = question;
  const visible = await VisibleGroups.read(panel.store, tenant === null ? [] : [tenant]);
  const groups = (await visible.having('permission', grantsCovering(permission))).sort();
  const exists = (await panel.repository.findDefinitions('permission', [permission])).length > 0;
  const links = groups.map((key) => <NameLink kind="group" name={key} />);
  const misses = await nearMisses(panel, question, tenant);
  return (
    <>
      <p class="mb-0">
        {!exists && 'There is no permission of that name, so check its spelling. '}
        {row && 'They have no assignment that gives it here, and no such share of this row or of one above it. '}
        {groups.length === 0 ? 'No group grants it.' : ['These groups grant it: ', firstOf(links, GROUPS_SHOWN), '.']}
      </p>
      {misses.length > 0 && (
        <ul class="mt-3 mb-0">
          {misses.map((miss) => (
            <li>{miss}</li>
          ))}
        </ul>
      )}
    </>
  );
}

/** Their assignments that would give it, if they had not expired or were not for another tenant. */
async function nearMisses(
  { store }: Panel,
  { user, permission }: Question,
  tenant: string | null,
): Promise<ComponentChildren[]> {
  const now = Date.now();
  const all = ofKinds(await store.findAssignments({ userIds: [user.id], kinds: KINDS }), ...KINDS);
  const countsHere = (it: AnyAssignment): boolean => it.tenant === null || it.tenant === tenant;
  const tried = sortBy(
    all.filter((it) => countsHere(it) !== isLive(it, now)),
    assignmentKey,
  ).slice(0, ASSIGNMENTS_TRIED);
  const roles = await Roles.read(store, ofKinds(tried, 'group').map(assignedKey));
  const covering = grantsCovering(permission);
  return tried
    .filter((it) => (it.kind === 'group' ? roles.of(assignedKey(it)).covers(permission) : covering.includes(it.name)))
    .slice(0, MISSES_SHOWN)
    .map((it) =>
      countsHere(it)
        ? ['They had it through ', <NameLink {...it} />, ', which expired on ', <Time at={it.expiresAt} />, '.']
        : ['They have ', <NameLink {...it} />, ', which gives it, but only in the tenant ', <Tenant {...it} />, '.'],
    );
}
