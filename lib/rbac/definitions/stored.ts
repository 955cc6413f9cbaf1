import { without } from '../../utils/lists.js';
import { definedAs, HELD_KINDS, type Kind } from '../names.js';
import { type AnyAssignment, type AnyLink, type Definition, linkKey } from '../storage/records.js';
import type { Store } from '../storage/store.js';

/** The rows that a document is compared with, or made from. */
export interface Stored {
  definitions: Record<Kind, Definition[]>;
  links: AnyLink[];
  assignments: AnyAssignment[];
}

/** All that is global, what these users have, and the own groups of these tenants. An absent list stands for all. */
export async function readStored(store: Store, userIds?: string[], tenants?: string[]): Promise<Stored> {
  const own = await store.findTenantGroups(tenants);
  const ownLinks = own.length > 0 ? await store.findLinks({ groups: own.map(({ name }) => name) }) : [];
  return {
    definitions: {
      group: own.concat(await store.findDefinitions('group')),
      permission: await store.findDefinitions('permission'),
    },
    links: ownLinks.concat(await store.findLinks({})),
    assignments: await store.findAssignments({ userIds }),
  };
}

/** Adds the links by which the groups of other tenants have one of these names. */
export async function withHolders(store: Store, known: AnyLink[], names: Record<Kind, string[]>): Promise<AnyLink[]> {
  let links = known;
  for (const kind of HELD_KINDS.filter((it) => names[definedAs(it)].length > 0))
    links = links.concat(without(await store.findLinks({ kind, names: names[definedAs(kind)] }), links, linkKey));
  return links;
}
