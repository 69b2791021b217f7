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
