import { groupsAbove } from '../../rbac/hierarchy.js';
import type { Kind } from '../../rbac/names.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel, View } from '../panel.js';
import { PostForm } from '../ui/forms.js';
import { count } from '../ui/labels.js';
import { COUNT_ONLY, definitionIn, groupsHolding } from './lookup.js';

export function deleteGroupPage(panel: Panel, context: PageContext): Promise<View> {
  return confirmation(panel, context, 'group');
}

export function deletePermissionPage(panel: Panel, context: PageContext): Promise<View> {
  return confirmation(panel, context, 'permission');
}

async function confirmation(panel: Panel, context: PageContext, kind: Kind): Promise<View> {
  const { name } = await definitionIn(context, panel, kind);
  const groups = await groupsAbove(panel.repository, kind === 'group' ? [name] : await groupsHolding(panel, [name]));
  const of = { group: groups, permission: kind === 'group' ? [] : [name] };
  const { total } = await panel.repository.pageUserIds({ of, liveAt: new Date() }, COUNT_ONLY);
  const others = groups.length - Number(kind === 'group');

  const body = (
    <div class="card card-body border-danger-subtle">
      <p class="fs-5 mb-2">
        This affects <strong>{count(total, 'user')}</strong>.
      </p>
      <p>
        The {kind} is taken from everyone who has it
        {others > 0 && `, also through ${count(others, kind === 'group' ? 'other group' : 'group')}`}. This cannot be
        undone: a new {kind} of the same name starts with nobody.
      </p>
      <PostForm to={`/${kind}s/delete`} class="d-flex flex-wrap gap-2">
        <button class="btn btn-danger">Delete {kind}</button>
        <a class="btn btn-quiet" href={context.href(`/${kind}s/show`, { name })}>
          Keep it
        </a>
      </PostForm>
    </div>
  );
  return { title: `Delete the ${kind} ${name}?`, body };
}
