import { AuthzUser } from './authz-user.js';
import { idOfIdentity, toId, type UserIdResolver } from './ids.js';

/** Tells whom a value stands for: an id, one of the app's user objects, or an `AuthzUser`. */
export class UserIds {
  constructor(private readonly resolveUserId?: UserIdResolver) {}

  of(userOrId: unknown): string {
    if (typeof userOrId !== 'object' || userOrId === null) return toId(userOrId);
    return userOrId instanceof AuthzUser ? userOrId.id : idOfIdentity(userOrId, this.resolveUserId);
  }
}
