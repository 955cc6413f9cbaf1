import type { Abstract } from '@nestjs/common';
import { invalidArgument } from '../errors/arguments.js';
import { AuthzError } from '../errors/authz.error.js';
import { show } from '../errors/show.js';
import { actionMethod, actionsOf } from './actions.js';
import type { PolicyProviders } from './policy-providers.js';
import type { BasePolicy } from './policy.js';
import { classOfInstance, isClass, lineage, nameOf, readResourceType, type ResourceType } from './resource.js';

/** A policy as it was registered: a class, whose instance comes later, or an object. */
export class RegisteredPolicy {
  #instance: Promise<BasePolicy> | undefined;
  /** Where its methods are looked up: the instance, or the prototype until there is one. */
  #shape: object;

  constructor(
    readonly source: object,
    private readonly providers: PolicyProviders,
  ) {
    this.#shape = isClass(source) ? (source.prototype as object) : source;
  }

  get name(): string {
    return classOf(this.source)?.name ?? 'a policy object';
  }

  get actions(): string[] {
    return actionsOf(this.#shape);
  }

  get hasBefore(): boolean {
    return typeof (this.#shape as BasePolicy).before === 'function';
  }

  answers(action: string): boolean {
    return actionMethod(this.#shape, action) !== undefined;
  }

  instance(): Promise<BasePolicy> {
    return (this.#instance ??= this.build().catch((error: unknown) => {
      this.#instance = undefined;
      throw error;
    }));
  }

  private async build(): Promise<BasePolicy> {
    return (this.#shape = isClass(this.source) ? await this.providers.instanceOf(this.source) : this.source);
  }
}

/** Which policy serves which resource. */
export class Policies {
  readonly #byResource = new Map<ResourceType, RegisteredPolicy>();
  #discovered = false;

  constructor(private readonly providers: PolicyProviders) {}

  register(resourceType: unknown, source: unknown): void {
    const resource = readResourceType(resourceType, 'The resource of a policy');
    if (!isClass(source) && (typeof source !== 'object' || source === null)) {
      throw invalidArgument('A policy', 'a class or an object', source);
    }
    const policy = new RegisteredPolicy(source, this.providers);
    for (const [other, rival] of this.#byResource) {
      if (!overlap(resource, other) || isSame(rival.source, source)) continue;
      throw new AuthzError(
        'invalid_policy',
        `${show(nameOf(resource))} has two policies, ${rival.name} and ${policy.name}. Keep one of them.`,
      );
    }
    // An instance that the app handed over wins over its class.
    if (!isClass(source) || !this.#byResource.has(resource)) this.#byResource.set(resource, policy);
  }

  all(): RegisteredPolicy[] {
    return [...this.registered().values()];
  }

  /** Builds every policy, so that a faulty one stops the boot and all their methods are known. */
  async prepare(): Promise<void> {
    for (const policy of this.all()) await policy.instance();
  }

  /** The policies of `types`, in their order. A class and its name stand for each other. */
  find(types: ResourceType[]): RegisteredPolicy[] {
    const registered = this.registered();
    return types.flatMap(
      (type) =>
        registered.get(type) ?? (typeof type === 'string' ? this.ofClassNamed(type) : registered.get(type.name)) ?? [],
    );
  }

  /** With table inheritance, a row of one entity is loaded as an instance of a subclass. */
  ofSubclasses(type: ResourceType): RegisteredPolicy[] {
    const extendsType = (resource: ResourceType): boolean => lineage(resource).some((ancestor) => ancestor === type);
    return [...this.registered()].filter(([resource]) => extendsType(resource)).map(([, policy]) => policy);
  }

  private ofClassNamed(name: string): RegisteredPolicy | undefined {
    const matches = [...this.#byResource].filter(([resource]) => nameOf(resource) === name);
    if (matches.length <= 1) return matches[0]?.[1];
    throw new AuthzError(
      'invalid_policy',
      `Several classes called ${show(name)} have a policy. Pass the class, not its name.`,
    );
  }

  /** Discovers on first use too, for a testing module that is compiled and never initialised. */
  private registered(): Map<ResourceType, RegisteredPolicy> {
    if (!this.#discovered) {
      for (const { resource, policy } of this.providers.discover()) this.register(resource, policy);
      this.#discovered = this.providers.settled;
    }
    return this.#byResource;
  }
}

/** Two classes that share a name are different resources. A name overlaps with either. */
function overlap(one: ResourceType, other: ResourceType): boolean {
  return isClass(one) && isClass(other) ? one === other : nameOf(one) === nameOf(other);
}

function isSame(one: object, other: object): boolean {
  return one === other || one === classOf(other) || other === classOf(one);
}

function classOf(source: object): Abstract<unknown> | undefined {
  return isClass(source) ? source : classOfInstance(source);
}
