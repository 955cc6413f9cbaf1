import type { ComponentChildren, VNode } from 'preact';
import type { Kind } from '../../rbac/names.js';
import type { Person } from '../people.js';
import { usePageContext } from './layout.js';
import { isTenantsName } from '../../rbac/group-keys.js';

const DATE = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' });

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

export function NameLink({ kind, name }: { kind: Kind; name: string }): VNode {
  if (isTenantsName(name)) return <span class={kind}>{name}</span>;
  return (
    <a class={kind} href={usePageContext().href(`/${kind}s/show`, { name })}>
      {name}
    </a>
  );
}

/** `bdi` keeps a label in a right-to-left script from reordering the sentence around it. */
export function UserLink({ id, label }: Person): VNode {
  return (
    <a href={usePageContext().href('/users/show', { id })}>
      <bdi>{label === id ? `user ${id}` : label}</bdi>
    </a>
  );
}

export function Time({ at, otherwise = 'Never' }: { at: Date | null; otherwise?: string }): VNode {
  if (!at) return <Faint>{otherwise}</Faint>;
  return (
    <time class="text-nowrap" dateTime={at.toISOString()}>
      {DATE.format(at)} UTC
    </time>
  );
}

export function Tenant({ tenant }: { tenant: string | null }): VNode {
  return tenant === null ? <Faint>Everywhere</Faint> : <bdi>{tenant}</bdi>;
}

export function Faint({ children }: { children: ComponentChildren }): VNode {
  return <span class="text-body-secondary">{children}</span>;
}

export function Badge({
  tone,
  children,
}: {
  tone: 'success' | 'warning' | 'danger' | 'secondary';
  children: ComponentChildren;
}): VNode {
  return (
    <span class={`badge rounded-pill border border-${tone}-subtle bg-${tone}-subtle text-${tone}-emphasis`}>
      {children}
    </span>
  );
}

/** Steps with arrows between them. */
export function Chain({ steps }: { steps: ComponentChildren[] }): VNode {
  return (
    <ol class="chain list-unstyled d-flex flex-wrap align-items-baseline column-gap-2 mb-0">
      {steps.map((step) => (
        <li>{step}</li>
      ))}
    </ol>
  );
}

export function separated(parts: ComponentChildren[], separator = ', '): ComponentChildren[] {
  return parts.flatMap((part, at) => (at === 0 ? [part] : [separator, part]));
}
