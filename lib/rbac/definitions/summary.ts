import { without } from '../../utils/lists.js';
import { type Assignment, assignmentKey, type Link } from '../storage/records.js';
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
  groups: DefinitionSummary;
  /** The permissions and includes of groups. */
  links: { added: Link[]; removed: Link[] };
  /** One whose expiry moved is among the `added`. */
  assignments: { added: Assignment[]; removed: Assignment[] };
}

export function summarize({ definitions, links, assignments }: Plan): ApplySummary {
  const sections = {
    permissions: summarizeDefinitions(definitions.permission),
    groups: summarizeDefinitions(definitions.group),
    links: { added: links.add, removed: links.remove },
    assignments: { added: assignments.add, removed: without(assignments.remove, assignments.add, assignmentKey) },
  };
  const lists = Object.values(sections).flatMap((section) => Object.values<unknown[]>({ ...section }));
  return { changed: lists.some((list) => list.length > 0), ...sections };
}

function summarizeDefinitions(plan: DefinitionPlan): DefinitionSummary {
  return {
    created: plan.create.map(({ name }) => name),
    updated: plan.describe.map(({ to }) => to.name),
    deleted: plan.delete,
  };
}
