import type { ComponentChildren, VNode } from 'preact';
import { nameOfKey } from '../../rbac/group-keys.js';
import { grantsCovering, isWildcard } from '../../rbac/matching.js';
import type { AnyLink } from '../../rbac/storage/records.js';
import { checkboxField, type Draft, tickedField } from '../roles/draft.js';
import type { RoleRow } from '../roles/role.js';
import { Badge } from './labels.js';

const SOURCES_SHOWN = 2;

interface Props {
  /** The key of the group that is being edited. */
  group: string;
  draft: Draft;
}

/** With its place on the page. */
type Row = RoleRow & { at: number };

export function PrefixBox({ prefix, rows, ...props }: Props & { prefix: string; rows: Row[] }): VNode {
  return (
    <fieldset class="prefix card">
      <legend class="card-header h6 fw-semibold mb-0">{prefix || 'Everything'}</legend>
      <div class="choices card-body">
        {rows.map((row) => (
          <Choice row={row} {...props} />
        ))}
      </div>
      <a class="visually-hidden-focusable px-3 pb-2" href="#save">
        Skip to saving
      </a>
    </fieldset>
  );
}

/** The sources are no links, since following one would lose the ticks. */
function Choice({ row, group, draft }: Props & { row: Row }): VNode {
  const { at, name, isTicked, grants, denial } = row;
  const id = checkboxField(at);
  const wildcard = isWildcard(name) && `All ${name === '*' ? 'permissions' : 'of these'}, now and later`;
  const description = row.description ?? wildcard;
  const sources = grants.slice(0, SOURCES_SHOWN).map((link) => (
    <span data-covered-by={link.group === group ? link.name : undefined}>
      <Badge tone="success">{grantText(link, name, group)}</Badge>
    </span>
  ));
  return (
    <div class={`choice${draft.has(name) ? ' changed' : ''}`}>
      {isTicked && <input type="hidden" name={tickedField(at)} value={name} />}
      <input type="checkbox" id={id} name={id} value={name} checked={isTicked} aria-describedby={`${id}-about`} />
      <label class="permission" for={id}>
        {name}
      </label>
      <div id={`${id}-about`} class="about small text-body-secondary">
        {description && <span class="w-100">{description}</span>}
        {denial && <Badge tone="danger">{denialText(denial, name, group)}</Badge>}
        {sources}
        {grants.length > SOURCES_SHOWN && <span>and {grants.length - SOURCES_SHOWN} more</span>}
        {draft.has(name) && <span class="unsaved fst-italic">Not saved yet</span>}
      </div>
    </div>
  );
}

function grantText(link: AnyLink, permission: string, group: string): ComponentChildren {
  if (link.group === group) return `Covered by ${link.name}`;
  return `Inherited from ${nameOfKey(link.group)}${link.name === permission ? '' : `, by ${link.name}`}`;
}

function denialText(link: AnyLink, permission: string, group: string): ComponentChildren {
  const extent = grantsCovering(permission).includes(link.name) ? 'Denied' : 'Denied in part';
  const by = link.group === group ? 'this group' : nameOfKey(link.group);
  return `${extent} by ${by}${link.name === permission ? '' : `: ${link.name}`}`;
}
