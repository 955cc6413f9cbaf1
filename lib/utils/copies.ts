/*
 * An app may load the CommonJS build and the ES build side by side, as when an ES app uses a CommonJS package of
 * policies. What one copy makes, the other has to recognise.
 */

interface Class {
  prototype: object;
}

/** One value for all copies of the library in this process. */
export function shared<Value>(name: string, create: () => Value): Value {
  const values = globalThis as Record<symbol, Value | undefined>;
  return (values[Symbol.for(`nestjs-authz:${name}`)] ??= create());
}

const families = shared('families', () => new Map<string, Class[]>());

/** Makes each class one with its namesakes in other copies, for `instanceof` and for `copiesOf`. */
export function joinCopies(classes: Record<string, Class>): void {
  for (const [name, type] of Object.entries(classes)) {
    const family = [...(families.get(name) ?? []), type];
    families.set(name, family);
    // With one copy, `instanceof` stays the engine's own.
    if (family.length > 1) for (const member of family) acceptInstances(member, family);
  }
}

/** The class as each copy has it, in the order in which they were loaded. */
export function copiesOf<Type>(type: Type): [Type, ...Type[]] {
  const family = [...families.values()].find((members) => members.includes(type as Class));
  return (family ?? [type]) as [Type, ...Type[]];
}

function acceptInstances(member: Class, family: Class[]): void {
  Object.defineProperty(member, Symbol.hasInstance, {
    configurable: true,
    value(this: Class, value: unknown): boolean {
      // A subclass inherits this method, and must not take its siblings for its own.
      return (this === member ? family : [this]).some((type) =>
        Function.prototype[Symbol.hasInstance].call(type, value),
      );
    },
  });
}
