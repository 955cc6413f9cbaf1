import { Injectable } from '@nestjs/common';
import { type AuthzUser, BasePolicy, PolicyResponse } from 'nestjs-authz';
import type { User } from './user.entity.js';

/** Found by its name: `UserPolicy` serves `User`. */
@Injectable()
export class UserPolicy extends BasePolicy {
  manage(user: AuthzUser | null, account: User): PolicyResponse {
    if (!user || user.is(account)) return PolicyResponse.deny('Ask another admin to change your own groups.');
    return PolicyResponse.allow();
  }
}
