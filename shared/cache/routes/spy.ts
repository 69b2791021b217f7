/** Ways to see what code does with one request's objects. They change those objects, and no class. */

/** Tells `listener` of each call of these methods, before it runs. */
export function onCall(target: object, methods: PropertyKey[], listener: (...args: unknown[]) => void): void {
  for (const method of methods) {
    const original = Reflect.get(target, method);
    Reflect.set(target, method, (...args: unknown[]) => {
      listener(...args);
      return Reflect.apply(original, target, args);
    });
  }
}

/** Hears of a property that was read, or of a method that was called, and of what it gave. */
export type Listener = (member: PropertyKey, result: unknown, argument?: unknown) => void;

/**
 * For members that objects inherit, and that are watched on every request. An object gets one prototype with
 * all of them, which costs a fraction of what `onCall` and `onGet` would for each.
 */
export function inheritedSpy(
  properties: PropertyKey[],
  methods: PropertyKey[],
): (target: object, listener: Listener) => void {
  const derived = new Map<object, { prototype: object; key: symbol }>();

  function derive(base: object): { prototype: object; key: symbol } {
    // One for each prototype, since two apps may watch one request.
    const key = Symbol('listener');
    type Watched = Record<symbol, Listener>;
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
      prototype[name] = function (this: Watched, ...args: unknown[]): unknown {
        let result: unknown;
        try {
          result = Reflect.apply(Reflect.get(base, name), this, args);
          return result;
        } finally {
          // A callback may have seen something before it threw.
          this[key]?.(name, result, args[0]);
        }
      };
    }
    return { prototype, key };
  }

  return (target, listener) => {
    const base = Object.getPrototypeOf(target);
    const spy = derived.get(base) ?? derive(base);
    derived.set(base, spy);
    Reflect.set(Object.setPrototypeOf(target, spy.prototype), spy.key, listener);
  };
}

interface Slot {
  get(): unknown;
  set(value: unknown): void;
  /** Gives the value, when that is next read. */
  make?: () => unknown;
  listeners: ((value: never) => unknown)[];
}

const SLOTS = Symbol('slots');
type Spied = { [SLOTS]?: Record<PropertyKey, Slot> };

/** Passes each read of a property through `listener`. */
export function onGet<Target extends object, Name extends keyof Target>(
  target: Target,
  name: Name,
  listener: (value: Target[Name]) => Target[Name],
): void {
  slotOf(target, name).listeners.push(listener);
}

/** Sets a property to what `make` gives, and calls that only if the property is read. */
export function setLazily<Target extends object, Name extends keyof Target>(
  target: Target,
  name: Name,
  make: () => Target[Name],
): void {
  slotOf(target, name).make = make;
}

function slotOf(target: Spied, name: PropertyKey): Slot {
  const slots = target[SLOTS] ?? {};
  // Hidden, so that a copy of the object is not taken for one that is watched.
  if (!target[SLOTS]) Object.defineProperty(target, SLOTS, { value: slots });
  const known = slots[name];
  if (known) return known;
  // An own property is plain data, and its value moves to another object.
  const isOwn = Object.hasOwn(target, name);
  const holder = isOwn ? { [name]: Reflect.get(target, name) } : Object.getPrototypeOf(target);
  const receiver = isOwn ? holder : target;
  const slot: Slot = {
    get: () => Reflect.get(holder, name, receiver),
    set: (value) => Reflect.set(holder, name, value, receiver),
    listeners: [],
  };
  slots[name] = slot;
  Object.defineProperty(target, name, descriptorOf(name));
  return slot;
}

const descriptors = new Map<PropertyKey, PropertyDescriptor>();

/** The same functions for every object, or V8 would give each a shape of its own and slow all code that uses it. */
function descriptorOf(name: PropertyKey): PropertyDescriptor {
  const descriptor = descriptors.get(name) ?? {
    configurable: true,
    get(this: Spied): unknown {
      const slot = slotOf(this, name);
      if (slot.make) Reflect.set(this, name, slot.make());
      return slot.listeners.reduce((value, listener) => listener(value as never), slot.get());
    },
    set(this: Spied, value: unknown): void {
      const slot = slotOf(this, name);
      slot.make = undefined;
      slot.set(value);
    },
  };
  descriptors.set(name, descriptor);
  return descriptor;
}
