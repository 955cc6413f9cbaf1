import type { Kind } from '../names.js';
import type { AnyAssignment, AnyLink, Difference } from '../storage/records.js';

/** A change that has not been made yet. Groups are given by their keys, except in assignments. */
export interface ProposedChange {
  links?: Partial<Difference<AnyLink>>;
  assignments?: Partial<Difference<AnyAssignment>>;
  deleted?: Partial<Record<Kind, string[]>>;
  /** A permission's new name, which other wildcards may cover than its old one. */
  renamed?: { from: string; to: string };
}

/** The same with every list present. */
export interface Proposal extends Pick<ProposedChange, 'renamed'> {
  links: Difference<AnyLink>;
  assignments: Difference<AnyAssignment>;
  deleted: Record<Kind, string[]>;
}

export function toProposal({ links, assignments, deleted, renamed }: ProposedChange): Proposal {
  return {
    links: { add: links?.add ?? [], remove: links?.remove ?? [] },
    assignments: { add: assignments?.add ?? [], remove: assignments?.remove ?? [] },
    deleted: { group: deleted?.group ?? [], permission: deleted?.permission ?? [] },
    renamed,
  };
}
