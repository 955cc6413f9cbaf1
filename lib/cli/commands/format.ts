import type { AnyAssignment } from '../../rbac/storage/records.js';
import { show } from '../../utils/show.js';

/** In quotes only where it would not be clear without. */
export function idText(id: string): string {
  return /^[\w@.:-]+$/.test(id) ? id : show(id);
}

export function assignmentText({ kind, name, tenant, expiresAt }: AnyAssignment): string {
  return `${kind} ${name}${tenant === null ? '' : ` in tenant ${idText(tenant)}`}${expiresAt ? ` until ${expiresAt.toISOString()}` : ''}`;
}
