import type { Groups } from '../../rbac/catalog/groups.js';
import type { WriteOptions } from '../../rbac/writing/write-options.js';
import { Refusal } from '../http/refusal.js';
import type { Visit } from '../http/visit.js';
import type { Action, Done } from '../panel.js';

/* Each of these adds or removes what it names and never sends a whole set, so two admins cannot undo each other. */

function editing(done: Done, change: (groups: Groups, visit: Visit, options: WriteOptions) => Promise<void>): Action {
  return async (panel, visit) => {
    await panel.edit(visit, (options) => change(panel.authz.groups, visit, options));
    return { done };
  };
}

export function permissionsIn(visit: Visit): string[] {
  const names = visit
    .field('permission')
    .split(/[\s,]+/)
    .filter(Boolean);
  if (names.length === 0) throw new Refusal('Name a permission.');
  return names;
}

export const grantToGroup = editing('added', (groups, visit, options) =>
  groups.addPermission(visit.query('name'), ...permissionsIn(visit), options),
);

export const grantToTypedGroup = editing('added', (groups, visit, options) =>
  groups.addPermission(visit.field('group'), visit.query('name'), options),
);

export const takeFromGroup = editing('removed', (groups, visit, options) =>
  groups.removePermission(visit.query('name'), visit.query('item'), options),
);

export const includeGroup = editing('added', (groups, visit, options) =>
  groups.include(visit.query('name'), visit.field('group'), options),
);

export const excludeGroup = editing('removed', (groups, visit, options) =>
  groups.exclude(visit.query('name'), visit.query('item'), options),
);
