import type { Explanation, Grants } from '../rbac/grants/grants.js';
import { Roles } from '../rbac/grants/roles.js';
import type { Store } from '../rbac/storage/store.js';
import type { StoredShare } from './share-store.js';
import type { SharedRow } from './shared-row.js';

/** With a `share`, `via` starts at its role. Without one, it is about the user's assignments in `tenant`. */
export interface RowExplanation extends Explanation {
  share?: StoredShare;
  tenant: string | null;
}

export interface RowQuestion {
  row: SharedRow;
  userId: string;
  permission: string;
  /** The question's. It matters only for a row whose policy names no tenant, where its denials count. */
  tenant: string | null;
}

/** Why `holds(permission)` answers as it does on a stored row, inside the row's own tenant. */
export async function explainRow(
  store: Store,
  grantsIn: (tenant: string | null) => Promise<Grants>,
  { row, userId, permission, tenant: asked }: RowQuestion,
): Promise<RowExplanation> {
  const { model, tenant } = row.node;
  const denying = model.tenant ? tenant : asked;
  const own = (await grantsIn(denying)).explain(permission);
  if (own.denial !== undefined) return { ...own, tenant: denying };

  const reaching = await row.reaching([userId]);
  const grants = new Map<string | null, Grants>();
  for (const it of new Set([tenant, ...reaching.map(({ share }) => share.tenant)])) grants.set(it, await grantsIn(it));
  const theirs = reaching.filter(({ share }) =>
    share.group === null ? share.userId === userId : (grants.get(share.tenant) as Grants).reaches(share.group),
  );
  const roles = await Roles.read(
    store,
    theirs.map(({ share }) => share.role),
  );
  const shared = theirs.map(({ share, gives }) => {
    const { allowed, grant, denial, via } = roles.of(share.role).explain(permission);
    return { allowed: allowed && gives, grant, denial, via, share, tenant: share.tenant };
  });
  const assigned = { ...(grants.get(tenant) as Grants).explain(permission), tenant };
  const blocking = shared.find(({ denial }) => denial !== undefined);
  return blocking ?? [assigned, ...shared].find(({ allowed }) => allowed) ?? assigned;
}
