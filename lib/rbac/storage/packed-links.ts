import type { GrantSnapshot, Link } from './records.js';

/** A group's permissions, not yet taken apart. Equal texts stand for equal names. */
export interface PackedGroup {
  group: string;
  text: string;
  names(): string[];
}

export interface PackedLinks {
  /** The links that are in none of the `groups`. */
  links: Link[];
  groups: PackedGroup[];
}

const unread = new WeakMap<object, PackedLinks>();

/** Gives `snapshot` its `links`, which are made when they are first read: for a large group that is most of a load's work. */
export function withPackedLinks<T extends object>(snapshot: T, packed: PackedLinks): T & { links: Link[] } {
  let links: Link[] | undefined;
  const set = (value: Link[]): Link[] => {
    unread.delete(snapshot);
    return (links = value);
  };
  unread.set(snapshot, packed);
  const property = { enumerable: true, configurable: true, get: () => links ?? set(unpacked(packed)), set };
  return Object.defineProperty(snapshot, 'links', property) as T & { links: Link[] };
}

/** Nothing once `links` has been touched, since an app's wrapper around the repository may have changed them. */
export function packedLinksOf(snapshot: GrantSnapshot): PackedLinks | undefined {
  return unread.get(snapshot);
}

function unpacked({ links, groups }: PackedLinks): Link[] {
  const all = [...links];
  for (const packed of groups)
    for (const name of packed.names()) all.push({ group: packed.group, kind: 'permission', name });
  return all;
}
