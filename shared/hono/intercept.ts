/** Ways to intercept one object's methods and properties. They change that object, and never its class. */

/** Tells `listener` of each call of these methods, before it runs. */
export function onCall(target: object, methods: string[], listener: (...args: unknown[]) => void): void {
  for (const method of methods) {
    const original = Reflect.get(target, method);
    Reflect.set(target, method, (...args: unknown[]) => {
      listener(...args);
      return Reflect.apply(original, target, args);
    });
  }
}

interface Accessor<Value> {
  get(): Value;
  set?(value: Value): void;
}

/**
 * Gives the function that takes over the property `name` of an object. All objects get the same getter and setter, or
 * V8 would give each a shape of its own, and slow down all code that uses it.
 */
export function accessorOf<Value>(name: string): (target: object, accessor: Accessor<Value>) => void {
  const key = Symbol(name);
  type Target = { [key]: Accessor<Value> };
  const descriptor = {
    configurable: true,
    get(this: Target): Value {
      return this[key].get();
    },
    set(this: Target, value: Value): void {
      this[key].set?.(value);
    },
  };
  return (target, accessor) => {
    (target as Target)[key] = accessor;
    Object.defineProperty(target, name, descriptor);
  };
}
