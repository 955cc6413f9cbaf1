import { type Abstract, Inject, Injectable, type Type } from '@nestjs/common';
import { DiscoveryService, ModuleRef, ModulesContainer } from '@nestjs/core';
import { AuthzError } from '../../errors/authz.error.js';
import { classesOf, isBuilt, isSettled, isSingleton } from '../../nest/providers.js';
import { SETTINGS, type Settings } from '../../options/settings.js';
import { messageOf } from '../../utils/show.js';
import type { ResourceType } from '../resource.js';
import { isMinified, isShort } from './class-names.js';
import { BasePolicy, declaredResources } from './policy.js';

/** Finds policies among the app's providers, and gets their instances from Nest. */
@Injectable()
export class PolicyProviders {
  #isAppMinified: boolean | undefined;

  constructor(
    private readonly discovery: DiscoveryService,
    private readonly moduleRef: ModuleRef,
    private readonly modules: ModulesContainer,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  /** It grows when `LazyModuleLoader` adds a module. */
  get moduleCount(): number {
    return this.modules.size;
  }

  /** Until then, a policy that comes from a factory or from a module that is still loading cannot be seen. */
  get areAllKnown(): boolean {
    return isSettled(this.modules);
  }

  /** Judged by the app's modules, whose names are long in any source, and by a class of our own. */
  get isAppMinified(): boolean {
    return (this.#isAppMinified ??=
      isShort(PolicyProviders) || [...this.modules.values()].some(({ metatype }) => isMinified(metatype)));
  }

  /** For each provider that would be found by its name if it had a fitting one: the classes that it is known by. */
  findNameless(): Abstract<unknown>[][] {
    return this.discovery
      .getProviders()
      .map(classesOf)
      .filter((types) => types.every((type) => this.resourcesOf(type).length === 0))
      .map((types) => types.filter((type) => this.isFoundByName(type)))
      .filter((types) => types.length > 0);
  }

  discover(): { resource: ResourceType; policy: Abstract<unknown> }[] {
    return this.discovery.getProviders().flatMap((wrapper) => {
      // The token first, so that a provider that a test overrides is still the same policy.
      const policy = classesOf(wrapper).find((type) => this.resourcesOf(type).length > 0);
      return policy ? this.resourcesOf(policy).map((resource) => ({ resource, policy })) : [];
    });
  }

  /** The provider's instance. A class that is no provider is built once, with what global modules export. */
  async instanceOf(policy: Abstract<unknown>): Promise<object> {
    const wrappers = this.discovery.getProviders();
    const wrapper =
      wrappers.find(({ token }) => token === policy) ?? wrappers.find((it) => classesOf(it).includes(policy));
    if (wrapper && !isSingleton(wrapper)) {
      throw new AuthzError(
        'invalid_policy',
        `${policy.name} is request-scoped or transient, or injects a request-scoped provider. A policy is one ` +
          'shared instance that is handed the user: give it the default scope.',
      );
    }
    if (wrapper && isBuilt(wrapper)) return wrapper.instance as object;
    if (wrapper)
      throw new AuthzError(
        'invalid_policy',
        `${policy.name} has not been built yet. Check from onModuleInit or later.`,
      );
    try {
      return await this.moduleRef.create(policy as Type<object>);
    } catch (cause) {
      const message = `${policy.name} could not be built. Add it to the providers of a module. ${messageOf(cause)}`;
      throw new AuthzError('invalid_policy', message, { cause });
    }
  }

  private resourcesOf(type: Abstract<unknown>): ResourceType[] {
    const declared = declaredResources(type);
    if (declared.length > 0 || !this.isFoundByName(type)) return declared;
    return /^(.+)Policy$/.exec(type.name)?.slice(1) ?? [];
  }

  private isFoundByName(type: Abstract<unknown>): boolean {
    return this.settings.gateAutoDiscover && type.prototype instanceof BasePolicy;
  }
}
