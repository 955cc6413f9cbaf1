import { Inject, Injectable } from '@nestjs/common';
import { SETTINGS, type Settings } from '../../options/settings.js';
import { idOfIdentity, isObjectId, toId, type UserIdResolver } from '../ids.js';
import { AuthzUser } from './authz-user.js';

/** Tells whom a value stands for: an id, one of the app's user objects, or an `AuthzUser`. */
@Injectable()
export class UserIds {
  readonly #standIns = new WeakMap<object, string>();
  private readonly resolveUserId: UserIdResolver | undefined;

  constructor(@Inject(SETTINGS) { resolveUserId }: Pick<Settings, 'resolveUserId'>) {
    this.resolveUserId = resolveUserId;
  }

  of(userOrId: unknown): string {
    if (typeof userOrId !== 'object' || userOrId === null || isObjectId(userOrId)) return toId(userOrId);
    if (userOrId instanceof AuthzUser) return userOrId.id;
    return (this.resolveUserId && this.#standIns.get(userOrId)) ?? idOfIdentity(userOrId, this.resolveUserId);
  }

  isStandIn(user: object): boolean {
    return this.#standIns.has(user);
  }

  /** A user object for when only the id is known. The app's `resolveUserId` would not know its shape. */
  standInFor(id: string): object {
    const user = { id };
    this.#standIns.set(user, id);
    return user;
  }
}
