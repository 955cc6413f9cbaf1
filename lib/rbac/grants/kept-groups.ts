import { type PackedGroup, packedLinksOf } from '../storage/packed-links.js';
import type { GrantSnapshot } from '../storage/records.js';
import { CompiledGroup } from './compiled-group.js';
import { grantDataOf, type GroupData } from './grant-data.js';
import { Grants } from './grants.js';
import { PermissionIndex } from './permission-index.js';

const MAX_CHARACTERS = 16_000_000;
/** About what a group takes beside its text. */
const CHARACTERS_PER_GROUP = 500;

interface Kept {
  /** All that it was compiled from. */
  sources: string[];
  group: CompiledGroup;
}

/**
 * Compiles snapshots, and spares the work for a group that reads exactly as it did before. It is no cache: every load
 * still has the database go through all of the group, so nothing here can be stale.
 */
export class KeptGroups {
  #index = new PermissionIndex();
  #kept = new Map<string, Kept>();
  /** Replaced groups count too, because their names stay in the index. */
  #characters = 0;

  constructor(private readonly maxCharacters = MAX_CHARACTERS) {}

  grantsOf(snapshot: GrantSnapshot, resolved: readonly string[]): Grants {
    const packed = packedLinksOf(snapshot);
    const data = grantDataOf(snapshot, resolved, packed?.links);
    if (!packed) return Grants.from(data);

    // Rows that were typed in two spellings are one group.
    const parts = new Map(data.groups.map(({ name }) => [name, [] as PackedGroup[]]));
    for (const part of packed.groups) parts.get(part.group)?.push(part);
    const compiled = new Map(
      data.groups.map((group) => [group.name, this.compile(group, parts.get(group.name) as PackedGroup[])]),
    );
    const grants = new Grants(data.held, (name) => compiled.get(name), this.#index);
    if (this.#characters > this.maxCharacters)
      [this.#index, this.#kept, this.#characters] = [new PermissionIndex(), new Map<string, Kept>(), 0];
    return grants;
  }

  private compile({ name, includes, permissions, denies }: GroupData, parts: PackedGroup[]): CompiledGroup {
    const sources = [JSON.stringify([includes, permissions, denies]), ...parts.map(({ text }) => text)];
    const kept = this.#kept.get(name);
    if (kept?.sources.length === sources.length && kept.sources.every((source, at) => source === sources[at]))
      return kept.group;

    const all = permissions.concat(...parts.map((part) => part.names()));
    const group = new CompiledGroup({ name, includes, denies, permissions: all }, this.#index);
    this.#kept.set(name, { sources, group });
    this.#characters += sources.reduce((sum, source) => sum + source.length, CHARACTERS_PER_GROUP);
    return group;
  }
}
