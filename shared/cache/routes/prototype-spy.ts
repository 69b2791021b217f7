/** Hears of a property that was read or a method that was called. `result` is undefined if it is not known. */
export type Listener = (member: PropertyKey, result?: unknown, firstArgument?: unknown) => void;

interface Members {
  properties?: PropertyKey[];
  methods: PropertyKey[];
}

interface Layer {
  prototype: object;
  /** Where an object keeps its listener. Each layer has its own, since two apps may watch one request. */
  key: symbol;
}

type Watched = Record<symbol, Listener | undefined>;

/**
 * Watches inherited members by putting one prototype between an object and its class. That costs a fraction of
 * what `onCall` and `onGet` would for each member, which counts for objects that are watched on every request.
 */
export function createPrototypeSpy({
  properties = [],
  methods,
}: Members): (target: object, listener: Listener) => void {
  const members = [...properties, ...methods];
  const layers = new WeakMap<object, Layer>();
  return (target, listener) => {
    if (!Object.isExtensible(target) || members.some((member) => Object.hasOwn(target, member))) {
      // It cannot be watched, so anything may be done with it.
      for (const member of members) listener(member);
      return;
    }
    const base = Object.getPrototypeOf(target);
    const layer = layers.get(base) ?? layerOver(base, properties, methods);
    layers.set(base, layer);
    Object.setPrototypeOf(target, layer.prototype);
    Object.defineProperty(target, layer.key, { value: listener });
  };
}

function layerOver(base: object, properties: PropertyKey[], methods: PropertyKey[]): Layer {
  const key = Symbol('listener');
  const prototype = Object.create(base);
  for (const name of properties) {
    Object.defineProperty(prototype, name, {
      get(this: Watched): unknown {
        const result = Reflect.get(base, name, this);
        this[key]?.(name, result);
        return result;
      },
    });
  }
  for (const name of methods) {
    Object.defineProperty(prototype, name, {
      writable: true,
      value(this: Watched, ...args: unknown[]): unknown {
        let result: unknown;
        try {
          result = Reflect.apply(Reflect.get(base, name), this, args);
          return result;
        } finally {
          // A callback may have seen something before it threw.
          this[key]?.(name, result, args[0]);
        }
      },
    });
  }
  return { prototype, key };
}
