import { Logger, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import type { ApplicationConfig, DiscoveryService } from '@nestjs/core';
import { AuthzError } from '../../errors/authz.error.js';
import type { Abilities } from '../../gate/abilities.js';
import type { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import { messageOf } from '../../utils/show.js';
import { type Method, scanClasses } from '../handlers.js';
import type { RowLoader } from '../resource-loader.js';
import { findGraphQlFaults } from './graphql-faults.js';
import { findMissingParams, findUnanswered, findUnloadable } from './unanswerable-rules.js';
import { findUndeclared, findUnguarded } from './unguarded-rules.js';
import { findUnknownNames } from './unknown-names.js';

const logger = new Logger('Authz');

/** Stops the boot for a rule that could not work, and warns of one that looks misspelt. */
export class RouteChecks implements OnModuleInit, OnApplicationBootstrap {
  #handlers: Method[] = [];

  /** `abilities` is `undefined` when the app replaced the Gate, whose answers cannot be foreseen. */
  constructor(
    private readonly discovery: DiscoveryService,
    private readonly config: ApplicationConfig,
    private readonly repository: GroupPermissionRepository,
    private readonly rows: RowLoader,
    private readonly abilities: Abilities | undefined,
    private readonly requireDeclaredAccess: boolean,
  ) {}

  onModuleInit(): void {
    const hosts = scanClasses(this.discovery);
    this.#handlers = hosts.flatMap(({ methods }) => methods).filter(({ transport }) => transport);
    refuse([
      ...findUnguarded(hosts, this.discovery),
      ...findGraphQlFaults(hosts, this.discovery),
      ...findMissingParams(hosts, this.config.getGlobalPrefix()),
      ...findUnloadable(this.#handlers, this.rows),
      ...(this.requireDeclaredAccess ? findUndeclared(hosts) : []),
    ]);
  }

  /** Only now has every `onModuleInit` had the chance to define rules and to seed. */
  async onApplicationBootstrap(): Promise<void> {
    if (this.abilities) {
      await this.abilities.policies.prepare();
      const unanswered = findUnanswered(this.#handlers, this.abilities);
      refuse(unanswered.filter(({ hooked }) => !hooked).map(({ message }) => message));
      for (const { message } of unanswered) logger.warn(`${message} Only a before hook can allow it now.`);
    }
    await this.warnOfUnknownNames();
  }

  private async warnOfUnknownNames(): Promise<void> {
    const rules = this.#handlers.flatMap((handler) => handler.rules);
    try {
      const unknown = await findUnknownNames(rules, this.repository, this.abilities);
      if (unknown.length > 0)
        logger.warn(`Rules name what the database lacks: ${unknown.join(', ')}. Create them, or fix the spelling.`);
    } catch (error) {
      // The storage has said so itself.
      if (error instanceof AuthzError && error.code === 'not_migrated') return;
      logger.warn(`The names in rules could not be compared with the database: ${messageOf(error)}`);
    }
  }
}

function refuse(faults: string[]): void {
  if (faults.length === 0) return;
  const list = [...new Set(faults)].map((fault) => `\n- ${fault}`).join('');
  throw new AuthzError('invalid_route', `The app's access rules cannot work as they are:${list}`);
}
