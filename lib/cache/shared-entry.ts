import type { GrantData } from '../rbac/grants/grant-data.js';
import { HELD_KINDS, type HeldKind } from '../rbac/names.js';
import type { Revision } from '../rbac/storage/records.js';

/** One user's grants as the shared tier holds them: plain JSON that says whose they are and how old. */
export interface SharedEntry {
  userId: string;
  tenant: string | null;
  revision: Revision;
  /** When the database read began, in epoch milliseconds. */
  readAt: number;
  data: GrantData;
}

type Fields = Record<string, unknown>;

/** The tier may be shared with another app or another version, so nothing about a value is taken on trust. */
export function isEntryOf(userId: string, tenant: string | null, value: unknown): value is SharedEntry {
  const entry = fieldsOf(value);
  const { storeId, number, stamp } = fieldsOf(entry.revision);
  const { held, groups } = fieldsOf(entry.data);
  return (
    entry.userId === userId &&
    entry.tenant === tenant &&
    Number.isFinite(entry.readAt) &&
    isText(storeId) &&
    Number.isInteger(number) &&
    isText(stamp) &&
    isListOf(held, isHeld) &&
    isListOf(groups, isGroup)
  );
}

function isHeld(value: unknown): boolean {
  const { kind, name, expiresAt } = fieldsOf(value);
  return HELD_KINDS.includes(kind as HeldKind) && isText(name) && (expiresAt === null || Number.isFinite(expiresAt));
}

function isGroup(value: unknown): boolean {
  const { name, permissions, includes, denies = [] } = fieldsOf(value);
  return isText(name) && isListOf(permissions, isText) && isListOf(includes, isText) && isListOf(denies, isText);
}

function fieldsOf(value: unknown): Fields {
  return Object(value) as Fields;
}

function isText(value: unknown): boolean {
  return typeof value === 'string';
}

function isListOf(value: unknown, test: (item: unknown) => boolean): boolean {
  return Array.isArray(value) && value.every(test);
}
