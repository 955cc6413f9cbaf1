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

/** Adds whoever else has one of these names: the groups of other tenants, and the users unless it `hasAllUsers`. */
export async function withHolders(
  store: Store,
  stored: Stored,
  names: Record<Kind, string[]>,
  hasAllUsers: boolean,
): Promise<Stored> {
  let { links } = stored;
  for (const kind of HELD_KINDS)
    links = links.concat(without(await store.findLinks({ kind, names: names[definedAs(kind)] }), links, linkKey));
  const assignments = hasAllUsers
    ? stored.assignments
    : await store.findAssignments({ of: { ...names, denial: names.permission } });
  return { ...stored, links, assignments };
}
