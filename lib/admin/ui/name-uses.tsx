import type { ComponentChildren, VNode } from 'preact';
import { describeRule } from '../../routes/describe-rule.js';
import type { NameUses } from '../name-uses.js';
import { Card, Table } from './cards.js';
import { usePageContext } from './current-page.js';
import { count, Quoted } from './labels.js';

const ROUTES_SHOWN = 10;

/** What in the app spells out a name that is about to go, or with `isNew`, that something is about to get. */
export function NameUsesCard({ uses, isNew = false }: { uses: NameUses; isNew?: boolean }): VNode {
  const { kind, name, routes, isDefaultGroup, opensPanel, mayBeResolved } = uses;
  const allRoutes = usePageContext().href('/routes', { q: name });
  const effect = (ofOld: string, ofNew: string): string => (isNew ? ofNew : ofOld);
  const reasons: ComponentChildren[] = [
    isDefaultGroup &&
      `It is the default group. ${effect('Adding a new user to it will fail until the option defaultGroup is changed.', 'Every new user will be added to this group.')}`,
    opensPanel &&
      `It opens this panel. ${effect('Admins who need it will be locked out.', 'All who have it will be admins.')}`,
    routes.length > 0 &&
      `It is named by the rules of ${count(routes.length, 'route')}. ${effect(`They will refuse those who get in by this ${kind} today.`, `They will let in those who have this ${kind}.`)}`,
    mayBeResolved &&
      `The app gives groups by name, from a column or a claim. Users who get this name that way will ${effect('no longer be', 'be')} in the group.`,
  ];
  return (
    <Card title={`What uses the name ${name}`}>
      <div class="card-body">
        <ul class="mb-2 ps-3">
          {reasons.filter(Boolean).map((reason) => (
            <li>{reason}</li>
          ))}
        </ul>
        <p class="text-body-secondary mb-0">
          The panel cannot see checks inside the app's code, so search that for <Quoted text={name} /> too.{' '}
          {routes.length > ROUTES_SHOWN && <a href={allRoutes}>Show all the routes</a>}
        </p>
      </div>
      {routes.length > 0 && (
        <Table
          title={`Routes that name ${name}`}
          headings={['Route', 'Needs']}
          items={routes.slice(0, ROUTES_SHOWN)}
          row={({ address, rules }) => [<span class="permission">{address}</span>, rules.map(describeRule).join('; ')]}
          empty=""
        />
      )}
    </Card>
  );
}
