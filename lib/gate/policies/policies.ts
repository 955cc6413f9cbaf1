import { Injectable } from '@nestjs/common';
import { AuthzError } from '../../errors/authz.error.js';
import { invalidArgument } from '../../utils/arguments.js';
import { isClass, lineage, prototypeOrSelf } from '../../utils/classes.js';
import { allInTurn, type MaybePromise } from '../../utils/maybe-promise.js';
import { show } from '../../utils/show.js';
import { nameOf, readResourceType, type ResourceType } from '../resource.js';
import { PolicyProviders } from './policy-providers.js';
import { RegisteredPolicy } from './registered-policy.js';

/** Which policy serves which resource. */
@Injectable()
export class Policies {
  /** By the resource's name, or by the prototype of its class. */
  readonly #byResource = new Map<unknown, RegisteredPolicy>();
  #discovered = false;

  constructor(private readonly providers: PolicyProviders) {}

  register(resourceType: unknown, source: unknown): void {
    const resource = readResourceType(resourceType, 'The resource of a policy');
    if (!isClass(source) && (typeof source !== 'object' || source === null)) {
      throw invalidArgument('A policy', 'a class or an object', source);
    }
    const policy = new RegisteredPolicy(resource, source, this.providers);
    for (const rival of this.#byResource.values()) {
      if (!overlap(resource, rival.resource) || rival.is(source)) continue;
      throw new AuthzError(
        'invalid_policy',
        `${show(nameOf(resource))} has two policies, ${rival.name} and ${policy.name}. Keep one of them.`,
      );
    }
    const key = prototypeOrSelf(resource);
    // An instance that the app handed over wins over its class.
    if (!isClass(source) || !this.#byResource.has(key)) this.#byResource.set(key, policy);
  }

  all(): RegisteredPolicy[] {
    return [...this.registered().values()];
  }

  /** Builds every policy, so that a faulty one stops the boot and all their methods are known. */
  prepare(): MaybePromise<true> {
    return allInTurn(this.all(), (policy) => policy.instance());
  }

  /** The policies of `types`, in their order. A class and its name stand for each other. */
  find(types: ResourceType[]): RegisteredPolicy[] {
    const registered = this.registered();
    const byName = (type: ResourceType): RegisteredPolicy | undefined =>
      typeof type === 'string' ? this.ofClassNamed(type) : registered.get(type.name);
    return types.flatMap((type) => registered.get(prototypeOrSelf(type)) ?? byName(type) ?? []);
  }

  /** With table inheritance, a row of one entity is loaded as an instance of a subclass. */
  ofSubclasses(type: ResourceType): RegisteredPolicy[] {
    return this.all().filter(({ resource }) =>
      lineage(resource).some((ancestor) => prototypeOrSelf(ancestor) === prototypeOrSelf(type)),
    );
  }

  private ofClassNamed(name: string): RegisteredPolicy | undefined {
    const [policy, rival] = this.all().filter(({ resource }) => nameOf(resource) === name);
    if (!rival) return policy;
    throw new AuthzError(
      'invalid_policy',
      `Several classes called ${show(name)} have a policy. Pass the class, not its name.`,
    );
  }

  /** Discovers on first use too, for a testing module that is compiled and never initialised. */
  private registered(): Map<unknown, RegisteredPolicy> {
    if (!this.#discovered) {
      for (const { resource, policy } of this.providers.discover()) this.register(resource, policy);
      this.#discovered = this.providers.haveFactoriesRun;
    }
    return this.#byResource;
  }
}

/** Two classes that share a name are different resources. A name overlaps with either. */
function overlap(one: ResourceType, other: ResourceType): boolean {
  return isClass(one) && isClass(other)
    ? prototypeOrSelf(one) === prototypeOrSelf(other)
    : nameOf(one) === nameOf(other);
}
