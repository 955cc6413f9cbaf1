import type { Abstract } from '@nestjs/common';
import { canonical } from '../../rbac/names.js';
import { classOfInstance, isClass, lineage, prototypeChain, prototypeOrSelf } from '../../utils/classes.js';
import { show } from '../../utils/show.js';
import { nameOf, type ResourceType } from '../resource.js';
import { sourceOf, stemOf } from './class-names.js';
import type { RegisteredPolicy } from './registered-policy.js';

/** Whether a class's name says nothing of what it was called in the app's source. */
type HasLostName = (type: Abstract<unknown>) => boolean;

/** A policy that may be meant for a resource which has none. The Gate refuses what such a policy might have decided. */
export interface Suspect {
  /** The policy's class or instance. */
  source: object;
  mayServe(type: ResourceType, hasLostName: HasLostName): boolean;
  /** What is wrong, and the remedy. */
  reason: string;
}

const BY_CLASS = 'Give the policy @PolicyFor() with the class, and pass or tag rows with that class.';
/** `update = …`, and what a bundler makes of it. */
const PROPERTY = /([\w$]+)\s*=(?![=>])|\(this,\s*["']([\w$]+)["']/g;

/** A policy that finds its resource by a name, or is asked for by one. */
export function renamed({ resource, source, name }: RegisteredPolicy): Suspect {
  const isFromClassName = name === `${nameOf(resource)}Policy`;
  return {
    source,
    mayServe: (type, hasLostName) =>
      mayBeSame(resource, type, hasLostName) || (isFromClassName && stemOf(nameOf(resource)) === type),
    reason: `${name} serves ${show(nameOf(resource))}, and a bundler may have renamed a class. ${BY_CLASS}`,
  };
}

/** A class with `@PolicyFor` that no module provides, or none yet. */
export function unloaded(policy: Abstract<unknown>, resource: ResourceType): Suspect {
  return {
    source: policy,
    mayServe: (type, hasLostName) => mayBeSame(resource, type, hasLostName),
    reason: `${policy.name} has @PolicyFor() and is no provider. List it in a module, and load that module first.`,
  };
}

/** A provider that extends `BasePolicy`, and whose name does not say for what. */
export function stray(policy: Abstract<unknown>): Suspect {
  return {
    source: policy,
    mayServe: (type, hasLostName) =>
      hasLostName(policy) || (isClass(type) && hasLostName(type)) || policy.name.includes(stemOf(nameOf(type))),
    reason: `${show(policy.name)} extends BasePolicy and serves no resource, as when a bundler renames it. ${BY_CLASS}`,
  };
}

function mayBeSame(one: ResourceType, other: ResourceType, hasLostName: HasLostName): boolean {
  const [type, second] = [one, other].filter(isClass);
  if (!type || second) return prototypeOrSelf(one) === prototypeOrSelf(other);
  return hasLostName(type) || stemOf(nameOf(one)) === stemOf(nameOf(other));
}

const members = new WeakMap<object, Set<string>>();

/** A class that was never built shows its properties only in its source. */
export function mayHave({ source }: Suspect, member: string): boolean {
  let names = members.get(source);
  if (!names) {
    const assigned = lineage(isClass(source) ? source : classOfInstance(source))
      .flatMap((type) => [...sourceOf(type).matchAll(PROPERTY)])
      .map(([, plain, quoted]) => (plain ?? quoted) as string);
    const declared = prototypeChain(prototypeOrSelf(source)).flatMap((holder) => Object.getOwnPropertyNames(holder));
    members.set(source, (names = new Set([...assigned, ...declared].map(canonical))));
  }
  return names.has(canonical(member));
}
