import { type Abstract, Injectable } from '@nestjs/common';
import { AuthzError } from '../../errors/authz.error.js';
import { invalidArgument } from '../../utils/arguments.js';
import { isClass, lineage, prototypeOrSelf } from '../../utils/classes.js';
import { allInTurn, type MaybePromise } from '../../utils/maybe-promise.js';
import { show } from '../../utils/show.js';
import { nameOf, readResourceType, type ResourceType } from '../resource.js';
import { isMeaningless, isShort } from './class-names.js';
import { PolicyProviders } from './policy-providers.js';
import { declarations, type PolicyOptions, readPolicyOptions } from './policy.js';
import { RegisteredPolicy } from './registered-policy.js';
import { mayHave, renamed, stray, type Suspect, unloaded } from './suspects.js';

interface Suspects {
  /** How often `@PolicyFor` had run when they were listed. */
  declared: number;
  all: Suspect[];
  ofClass: WeakMap<object, Suspect[]>;
}

/** Which policy serves which resource. */
@Injectable()
export class Policies {
  /** By the resource's name, or by the prototype of its class. */
  readonly #byResource = new Map<unknown, RegisteredPolicy>();
  /** How many modules the app had when all its policies were last known. */
  #discoveredIn: number | undefined;
  #suspects: Suspects | undefined;
  #haveTenants = false;
  #revision = 0;

  constructor(private readonly providers: PolicyProviders) {}

  register(resourceType: unknown, source: unknown, options?: unknown): void {
    const resource = readResourceType(resourceType, 'The resource of a policy');
    if (!isClass(source) && (typeof source !== 'object' || source === null)) {
      throw invalidArgument('A policy', 'a class or an object', source);
    }
    const policy = new RegisteredPolicy(resource, source, this.providers);
    policy.options = { ...policy.options, ...readPolicyOptions(options) };
    const [rival] = this.rivalsOf(policy);
    if (rival) throw conflict(rival, policy);
    this.add(policy);
  }

  /** It changes whenever a policy is added. */
  get revision(): number {
    this.registered();
    return this.#revision;
  }

  /** Whether any ties its rows to tenants. */
  get haveTenants(): boolean {
    this.registered();
    return this.#haveTenants;
  }

  /** As the nearest of these types' policies has it. */
  optionOf<Key extends keyof PolicyOptions>(types: ResourceType[], key: Key): PolicyOptions[Key] {
    for (const type of types) {
      const option = this.of(type)?.options[key];
      if (option !== undefined) return option;
    }
    return undefined;
  }

  all(): RegisteredPolicy[] {
    return [...this.registered().values()];
  }

  /** Builds every policy, so that a faulty one stops the boot and all their methods are known. */
  prepare(): MaybePromise<true> {
    return allInTurn(this.all(), (policy) => policy.instance());
  }

  /** A policy that is faulty or still loading fails the checks of its own resource, and no others. */
  buildWhatCanBe(): MaybePromise<unknown> {
    const unbuilt = this.all().filter((policy) => !policy.isBuilt);
    return unbuilt.length === 0 || Promise.allSettled(unbuilt.map(async (policy) => policy.instance()));
  }

  /** The policies of `types`, in their order. */
  find(types: ResourceType[]): RegisteredPolicy[] {
    return types.map((type) => this.of(type)).filter((policy) => policy !== undefined);
  }

  /** Whether a policy serves one of the types, or may be meant for it. */
  mayServe(types: ResourceType[]): boolean {
    return types.some((type) => this.of(type) ?? this.suspectsFor(type).length > 0);
  }

  /** The policy of this very type. A class and its name stand for each other, unless a minifier chose the name. */
  of(type: ResourceType): RegisteredPolicy | undefined {
    const registered = this.registered();
    const own = registered.get(prototypeOrSelf(type));
    if (own) return own;
    if (typeof type === 'string') return this.ofClassNamed(type);
    return this.isNamedByMinifier(type) ? undefined : registered.get(type.name);
  }

  /** For one of a resource's `types` that has no policy: why one with this member may be meant for it all the same. */
  doubtAbout(type: ResourceType, types: ResourceType[], member: string): string | undefined {
    // A mixin, or a subclass made on the spot, never had a name to lose.
    if (nameOf(type) === '' && types.some(nameOf) && !this.providers.isAppMinified) return undefined;
    const suspect = this.suspectsFor(type).find(
      // `Invoice2024` may well extend `Invoice`, whose policy is then asked anyway.
      (it) =>
        (mayHave(it, member) || mayHave(it, 'before')) && !this.find(types).some(({ source }) => source === it.source),
    );
    return suspect && `It is not certain which policy serves ${show(nameOf(type))}. ${suspect.reason}`;
  }

  /** As `find`, for a list. It throws on reaching a type for which another policy's scope or method may be meant. */
  *findForList(types: ResourceType[], action: string): Iterable<RegisteredPolicy> {
    for (const type of types) {
      const policy = this.of(type);
      if (policy) yield policy;
      const doubt = !policy && (this.doubtAbout(type, types, 'scopes') ?? this.doubtAbout(type, types, action));
      if (doubt) throw new AuthzError('invalid_scope', doubt);
    }
  }

  /** For a value with no class: a policy that may have this member, be it one that serves nothing or is not built. */
  doubtAboutAny(member: string): string | undefined {
    const built = this.all().filter((policy) => policy.isBuilt);
    const isKnown = ({ source }: Suspect): boolean => built.some((policy) => policy.source === source);
    return this.suspects().all.find((suspect) => mayHave(suspect, member) && !isKnown(suspect))?.reason;
  }

  /** The providers that extend `BasePolicy`, and that neither a name, a decorator nor `gate.policy()` gave a resource. */
  strays(): Suspect[] {
    const placed = this.all();
    return this.providers
      .findNameless()
      .filter((types) => !types.some((type) => placed.some((policy) => policy.is(type))))
      .flatMap((types) => [...new Set(types)].map(stray));
  }

  /** With table inheritance, a row of one entity is loaded as an instance of a subclass. */
  ofSubclasses(type: ResourceType): RegisteredPolicy[] {
    return this.all().filter(({ resource }) =>
      lineage(resource).some((ancestor) => prototypeOrSelf(ancestor) === prototypeOrSelf(type)),
    );
  }

  private ofClassNamed(name: string): RegisteredPolicy | undefined {
    const [policy, rival] = this.all().filter(
      ({ resource }) => nameOf(resource) === name && !this.isNamedByMinifier(resource),
    );
    if (!rival) return policy;
    throw new AuthzError(
      'invalid_policy',
      `Several classes called ${show(name)} have a policy. Pass the class, not its name.`,
    );
  }

  private isNamedByMinifier(type: ResourceType): boolean {
    return typeof type !== 'string' && isShort(type) && this.providers.isAppMinified;
  }

  private suspectsFor(type: ResourceType): Suspect[] {
    const { all, ofClass } = this.suspects();
    const hasLostName = (it: Abstract<unknown>): boolean => isMeaningless(it) || this.isNamedByMinifier(it);
    const search = (): Suspect[] => all.filter((suspect) => suspect.mayServe(type, hasLostName));
    if (typeof type === 'string') return search();
    let found = ofClass.get(type);
    if (!found) ofClass.set(type, (found = search()));
    return found;
  }

  private suspects(): Suspects {
    this.registered();
    if (this.#suspects?.declared === declarations.length) return this.#suspects;
    const all = [
      ...this.strays(),
      ...declarations.flatMap(({ policy, resource }) =>
        this.#byResource.has(prototypeOrSelf(resource)) ? [] : unloaded(policy, resource),
      ),
      ...this.all().map(renamed),
    ];
    return (this.#suspects = { declared: declarations.length, all, ofClass: new WeakMap() });
  }

  /** Discovers on first use, for a testing module that is never initialised, and again for lazily loaded modules. */
  private registered(): Map<unknown, RegisteredPolicy> {
    if (this.#discoveredIn !== this.providers.moduleCount) this.discover();
    return this.#byResource;
  }

  /** A conflict stops the boot, in `prepare`. One that comes later must not stop the checks of other resources. */
  private discover(): void {
    for (const found of this.providers.discover()) {
      const policy = new RegisteredPolicy(found.resource, found.policy, this.providers);
      const rivals = this.rivalsOf(policy);
      for (const rival of rivals) rival.contest(conflict(rival, policy));
      if (rivals.length === 0) this.add(policy);
    }
    this.#suspects = undefined;
    this.#discoveredIn = this.providers.areAllKnown ? this.providers.moduleCount : undefined;
  }

  private rivalsOf({ resource, source }: RegisteredPolicy): RegisteredPolicy[] {
    return [...this.#byResource.values()].filter((other) => overlap(resource, other.resource) && !other.is(source));
  }

  private add(policy: RegisteredPolicy): void {
    const key = prototypeOrSelf(policy.resource);
    const earlier = this.#byResource.get(key);
    // An instance that the app handed over wins over its class.
    const kept = earlier && isClass(policy.source) ? earlier : policy;
    this.#byResource.set(key, kept);
    // However often and under whichever name it is registered, it has all the options that it was given.
    const twins = [...this.#byResource.values()].filter(
      (it) => it === kept || (it.is(policy.source) && overlap(it.resource, policy.resource)),
    );
    const options = Object.assign(
      {},
      earlier?.options,
      ...twins.map((it) => it.options),
      policy.options,
    ) as PolicyOptions;
    for (const twin of twins) twin.options = options;
    this.#revision++;
    this.#haveTenants ||= options.tenant !== undefined;
    this.#suspects = undefined;
  }
}

function conflict(first: RegisteredPolicy, second: RegisteredPolicy): AuthzError {
  return new AuthzError(
    'invalid_policy',
    `${show(nameOf(second.resource))} has two policies, ${first.name} and ${second.name}. Keep one of them.`,
  );
}

/** Two classes that share a name are different resources. A name overlaps with either. */
function overlap(one: ResourceType, other: ResourceType): boolean {
  return isClass(one) && isClass(other)
    ? prototypeOrSelf(one) === prototypeOrSelf(other)
    : nameOf(one) === nameOf(other);
}
