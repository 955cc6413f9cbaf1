const builtIn = new WeakSet<object>();

/**
 * Marks a public method that the library may bypass, to spare itself a promise or to foresee an answer. A subclass's
 * method, a test's spy and a fake have no such mark, and so are always called.
 */
export function BuiltIn(): MethodDecorator {
  return (_target, _key, { value }) => void builtIn.add(value as object);
}

export function isBuiltIn<Service extends object>(service: Service, method: keyof Service): boolean {
  return builtIn.has(service[method] as object);
}
