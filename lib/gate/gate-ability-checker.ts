import { Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import type { AbilityChecker } from '../rbac/users/users.js';
import { GateService } from './gate.service.js';

/** Answers `user.canDo()` from the app's `GateService`, which is looked up when it is needed, because it needs the users. */
@Injectable()
export class GateAbilityChecker implements AbilityChecker {
  constructor(private readonly moduleRef: ModuleRef) {}

  async allows(user: AuthzUser, ability: string, args: unknown[]): Promise<boolean> {
    const { allowed }: { allowed: unknown } = await this.moduleRef
      .get(GateService)
      .forUser(user)
      .inspect(ability, ...args);
    return allowed === true;
  }
}
