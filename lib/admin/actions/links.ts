import type { Groups } from '../../rbac/catalog/groups.js';
import type { WriteOptions } from '../../rbac/writing/write-options.js';
import { Refusal } from '../http/refusal.js';
import type { PageContext } from '../http/page-context.js';
import type { Action, Done } from '../panel.js';

/* Each of these adds or removes what it names and never sends a whole set, so two admins cannot undo each other. */

function editing(
  done: Done,
  change: (groups: Groups, context: PageContext, options: WriteOptions) => Promise<void>,
): Action {
  return async (panel, context) => {
    await panel.edit(context, (options) => change(panel.authz.groups, context, options));
    return { done };
  };
}

export function permissionsIn(context: PageContext): string[] {
  const names = context
    .field('permission')
    .split(/[\s,]+/)
    .filter(Boolean);
  if (names.length === 0) throw new Refusal('Name a permission.');
  return names;
}

export const grantToGroup = editing('added', (groups, context, options) =>
  groups.addPermission(context.query('name'), ...permissionsIn(context), options),
);

export const grantToTypedGroup = editing('added', (groups, context, options) =>
  groups.addPermission(context.field('group'), context.query('name'), options),
);

export const takeFromGroup = editing('removed', (groups, context, options) =>
  groups.removePermission(context.query('name'), context.query('item'), options),
);

export const includeGroup = editing('added', (groups, context, options) =>
  groups.include(context.query('name'), context.field('group'), options),
);

export const excludeGroup = editing('removed', (groups, context, options) =>
  groups.exclude(context.query('name'), context.query('item'), options),
);
