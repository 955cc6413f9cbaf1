import type { ComponentChildren, VNode } from 'preact';
import type { Loss } from '../../rbac/losses/losses.js';
import type { Kind } from '../../rbac/names.js';
import type { Bounds } from '../../rbac/paging.js';
import { groupBy } from '../../utils/lists.js';
import { countText } from '../http/lists.js';
import type { Impact } from '../impact.js';
import { Card, Table } from './cards.js';
import { count, firstOf, NameLink } from './labels.js';

const ROWS = 12;
const NAMES_IN_ROW = 20;

/** How many lose what. Names that equally many lose share a row. `further` is the address of a longer count. */
export function LossesCard({ impact, further }: { impact: Impact; further?: string }): VNode {
  const { users, permissions, groups, isPartial, reached, shares, hasResolvedMembers, bounds } = impact;
  const usersText = (amount: number): string => `${isPartial ? 'At least ' : ''}${count(amount, 'user')}`;
  const rowsOf = (kind: Kind, losses: Loss[]): ComponentChildren[][] => {
    const rows = [...groupBy(losses, (loss) => usersText(loss.users))];
    const shown = rows.slice(0, ROWS).map(([who, alike]) => [who, <Names kind={kind} losses={alike} />]);
    const rest = rows.slice(ROWS).flatMap(([, alike]) => alike);
    return rest.length > 0 ? [...shown, ['Fewer users', <Names kind={kind} losses={rest} />]] : shown;
  };
  const rows = [...rowsOf('permission', permissions), ...rowsOf('group', groups)];
  const nobody = isPartial ? 'None of the users who were counted loses a permission.' : 'Nobody loses a permission.';
  return (
    <Card title="Who loses what">
      <div class="card-body d-flex flex-column gap-1">
        <p class="fs-5 mb-0">
          {users === 0 ? nobody : [<strong>{usersText(users)}</strong>, users === 1 ? ' loses' : ' lose', ' access.']}
        </p>
        <p class="text-body-secondary mb-0">
          Someone who keeps a permission another way is not counted.
          {isPartial &&
            ` Not everyone was looked at${reached ? `: the change reaches ${boundedCount(reached, 'user', bounds)}` : ''}. `}
          {isPartial && further && <a href={further}>Count further</a>}
        </p>
        {shares > 0 && (
          <p class="mb-0">
            The change also reaches the role of {boundedCount(shares, 'share', bounds)}. What people lose on those rows
            is not counted here.
          </p>
        )}
        {hasResolvedMembers && (
          <p class="mb-0">Users who get their groups from the app itself, by a column or a claim, are not counted.</p>
        )}
      </div>
      {rows.length > 0 && (
        <Table title="Who loses what" headings={['Who', 'Loses']} items={rows} row={(cells) => cells} empty="" />
      )}
    </Card>
  );
}

/** Like `count`, for a number that has stopped at its bound. */
export function boundedCount(amount: number, noun: string, bounds?: Bounds): string {
  return `${countText(amount, bounds)} ${noun}${amount === 1 ? '' : 's'}`;
}

function Names({ kind, losses }: { kind: Kind; losses: Loss[] }): VNode {
  return (
    <>
      {kind === 'group' && 'membership of '}
      <NameList kind={kind} names={losses.map(({ name }) => name)} />
    </>
  );
}

export function NameList({ kind, names }: { kind: Kind; names: string[] }): VNode {
  const links = names.map((name) => <NameLink kind={kind} name={name} />);
  return <>{firstOf(links, NAMES_IN_ROW)}</>;
}
