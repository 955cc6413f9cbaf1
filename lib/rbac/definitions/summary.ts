import { chained, filtered, isEmpty } from '../../utils/iterables.js';
import { tenantOfKey, nameOfKey } from '../group-keys.js';
import { KINDS } from '../names.js';
import { type AnyAssignment, type AnyLink, type Assignment, type Link, ofKinds } from '../storage/records.js';
import type { DefinitionPlan, Plan } from './plan.js';

export interface DefinitionSummary {
  created: string[];
  /** Those whose description changed. */
  updated: string[];
  deleted: string[];
}

/** What `apply` changed, or would change in a dry run. */
export interface ApplySummary {
  changed: boolean;
  permissions: DefinitionSummary;
  /** The global ones. */
  groups: DefinitionSummary;
  /** The permissions and includes of groups. One of a tenant's own group has that `tenant`. */
  links: Changed<Link & { tenant?: string }>;
  /** One whose expiry moved is among the `added`. */
  assignments: Changed<Assignment>;
  /** Tenants' own groups, if any changed. */
  tenants?: Record<string, { groups: DefinitionSummary }>;
  /** Those of groups and of users, if any changed. */
  denials?: Changed<(Link<'denial'> & { tenant?: string }) | Assignment<'denial'>>;
}

interface Changed<Row> {
  added: Row[];
  removed: Row[];
}

type Denial = Link<'denial'> | Assignment<'denial'>;

type Lazy<Lists> = Lists extends Changed<infer Row> ? Record<keyof Lists, Iterable<Row>> : never;

/** A summary whose assignments are made as they are read, because there may be millions. */
export interface LazySummary extends Omit<ApplySummary, 'assignments' | 'denials'> {
  assignments: Lazy<ApplySummary['assignments']>;
  denials?: Lazy<ApplySummary['denials']>;
}

export function summarize(plan: Plan): ApplySummary {
  const { assignments, denials, ...rest } = summarizeLazily(plan);
  const whole = <Row>({ added, removed }: Lazy<Changed<Row>>): Changed<Row> => ({
    added: [...added],
    removed: [...removed],
  });
  return { ...rest, assignments: whole(assignments), ...(denials && { denials: whole(denials) }) };
}

export function summarizeLazily({ definitions, links, assignments }: Plan): LazySummary {
  const [added, removed] = [links.add.map(withTenant), links.remove.map(withTenant)];
  const { add: assigned, remove: taken } = assignments;
  const denials = { added: denialsAmong(added, assigned), removed: denialsAmong(removed, taken) };
  const permissions = summarizeDefinitions(definitions.permission);
  const groups = byTenant(summarizeDefinitions(definitions.group));
  const tenants = [...groups].flatMap(([tenant, own]) => (tenant === null ? [] : [[tenant, { groups: own }] as const]));
  const lists = [added, removed, assigned, taken, permissions.created, permissions.updated, permissions.deleted];
  return {
    changed: groups.size > 0 || lists.some((list) => list.length > 0),
    permissions,
    groups: groups.get(null) ?? { created: [], updated: [], deleted: [] },
    links: { added: ofKinds(added, ...KINDS), removed: ofKinds(removed, ...KINDS) },
    assignments: { added: grantsAmong(assigned), removed: grantsAmong(taken) },
    ...(tenants.length > 0 && { tenants: Object.fromEntries(tenants) }),
    ...(!(isEmpty(denials.added) && isEmpty(denials.removed)) && { denials }),
  };
}

function grantsAmong(rows: Iterable<AnyAssignment>): Iterable<Assignment> {
  return filtered(rows, ({ kind }) => kind !== 'denial') as Iterable<Assignment>;
}

function denialsAmong(...lists: Iterable<AnyLink | AnyAssignment>[]): Iterable<Denial> {
  return filtered(chained(lists), ({ kind }) => kind === 'denial') as Iterable<Denial>;
}

function withTenant(link: AnyLink): AnyLink & { tenant?: string } {
  const tenant = tenantOfKey(link.group);
  return tenant === null ? link : { group: nameOfKey(link.group), kind: link.kind, name: nameOfKey(link.name), tenant };
}

function byTenant(all: DefinitionSummary): Map<string | null, DefinitionSummary> {
  const summaries = new Map<string | null, DefinitionSummary>();
  for (const list of ['created', 'updated', 'deleted'] as const) {
    for (const key of all[list]) {
      const summary = summaries.get(tenantOfKey(key)) ?? { created: [], updated: [], deleted: [] };
      summaries.set(tenantOfKey(key), summary);
      summary[list].push(nameOfKey(key));
    }
  }
  return summaries;
}

function summarizeDefinitions(plan: DefinitionPlan): DefinitionSummary {
  return {
    created: plan.create.map(({ name }) => name),
    updated: plan.describe.map(({ to }) => to.name),
    deleted: plan.delete,
  };
}
