import { type Kind, toName } from '../../rbac/names.js';
import { missingNames, requireDefinition } from '../../rbac/writing/known-names.js';
import { show } from '../../utils/show.js';
import { Refusal } from '../http/refusal.js';
import type { Action } from '../panel.js';
import { asField } from '../ui/details-card.js';

export function create(kind: Kind): Action {
  return async (panel, context) => {
    const name = toName(kind, context.field('name'));
    const catalog = panel.authz[`${kind}s`];
    await panel.edit(context, async (options, write) => {
      if ((await missingNames(write, kind, [name])).length === 0)
        throw new Refusal(`There is a ${kind} ${show(name)} already.`, 409);
      const description = context.field('description');
      if (kind === 'group') return panel.authz.groups.create(name, { ...options, description });
      await catalog.create(name, options);
      await catalog.update(name, { description }, options);
    });
    return { done: 'created', href: [`/${kind}s/show`, { name }] };
  };
}

/** It writes only what this admin changed, and not over what another has changed since the page was shown. */
export function update(kind: Kind): Action {
  return async (panel, context) => {
    const [oldName, name] = [toName(kind, context.query('name')), toName(kind, context.field('name'))];
    const [shown, typed] = [context.field('shown'), context.field('description')];
    await panel.edit(context, async (options, write) => {
      const current = asField((await requireDefinition(write, kind, oldName)).description);
      if (typed !== shown && current !== shown && current !== typed) {
        throw new Refusal(
          `Someone has changed the description to ${show(current)} in the meantime. Save again to replace it with yours.`,
          409,
        );
      }
      await panel.authz[`${kind}s`].update(
        oldName,
        { name, description: typed === shown ? undefined : typed },
        options,
      );
    });
    return { done: 'saved', href: [`/${kind}s/show`, { name }] };
  };
}

export function remove(kind: Kind): Action {
  return async (panel, context) => {
    await panel.edit(context, (options) => panel.authz[`${kind}s`].delete(context.query('name'), options));
    return { done: 'deleted', href: [`/${kind}s`] };
  };
}
