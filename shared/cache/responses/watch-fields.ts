import { fingerprint, type Input } from './inputs.ts';

/** Sees what code reads of plain data, such as an event or a caller. */

type Fields = Record<string, unknown>;

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** The copies that `watchFields` has made. */
const copies = new WeakSet<object>();

/**
 * A copy that tells `onRead` the path of each field that is read, at any depth, and whether or not it is there. What
 * code sets or deletes stays on the copy, so the original is still what was sent.
 */
export function watchFields<Value>(value: Value, onRead: (path: string[]) => void, path: string[] = []): Value {
  if (!isFields(value)) return toPlainData(value);
  const copy = withFallback({}, (name) => void onRead([...path, name]));
  for (const name of Object.keys(value)) {
    let field: unknown;
    const get = (): unknown => {
      onRead([...path, name]);
      field ??= watchFields(value[name], onRead, [...path, name]);
      return field;
    };
    defineGetter(copy, name, get, true);
  }
  copies.add(copy);
  return copy as Value;
}

/** A result may hold parts of such a copy. This reads them, and gives plain data. */
export function toPlainData<Value>(value: Value, above: unknown[] = []): Value {
  if (above.includes(value)) return value;
  const each = (field: unknown): unknown => toPlainData(field, [...above, value]);
  if (Array.isArray(value)) return value.map(each) as Value;
  if (!isFields(value) && !copies.has(value as object)) return value;
  return Object.fromEntries(Object.entries(value as Fields).map(([name, field]) => [name, each(field)])) as Value;
}

/** For a handler whose key does not hold the caller: each field that it reads is an input of its response. */
export function watchCaller<Caller>(caller: Caller, use: (input: Input) => void): Caller {
  if (caller && !isFields(caller)) use('caller []');
  return watchFields(caller, (path) => use(`caller ${JSON.stringify(path)}`));
}

/** The fingerprint of the field that a `caller` input names. An object's own fields count only once they are read. */
export function fingerprintOfCaller(caller: unknown, path: string): string {
  const names: string[] = JSON.parse(path);
  const field = names.reduce((parent, name) => (isFields(parent) ? parent[name] : undefined), caller);
  return fingerprint(isFields(field) ? {} : field);
}

/** The names of its fields at every depth. Code can ask for those without reading any. */
export function shapeOf(value: unknown, above: unknown[] = []): unknown {
  if (!isFields(value) || above.includes(value)) return value !== undefined;
  return Object.keys(value)
    .sort()
    .map((name) => [name, shapeOf(value[name], [...above, value])]);
}

/** Once it is assigned to, it is an ordinary field. */
export function defineGetter(holder: object, name: string, get: () => unknown, enumerable: boolean): void {
  function set(this: object, value: unknown): void {
    Object.defineProperty(this, name, { value, enumerable: true, writable: true, configurable: true });
  }
  Object.defineProperty(holder, name, { get, set, enumerable, configurable: true });
}

/**
 * Has `find` answer for the fields that an object lacks. The proxy is the prototype and not the object, since
 * `structuredClone` refuses a proxy.
 */
export function withFallback<Shown extends object>(shown: Shown, find: (name: string) => unknown): Shown {
  const isField = (name: PropertyKey): name is string =>
    typeof name === 'string' && !(name in Object.prototype) && name !== 'toJSON' && name !== 'then';
  // lodash takes an object for plain data, and merges it as such, only if its prototype has this of its own.
  const plain = Object.defineProperty({}, 'constructor', { value: Object, writable: true });
  const fallback = new Proxy(plain, {
    get: (base, name) => (isField(name) ? find(name) : Reflect.get(base, name)),
    has: (base, name) => (isField(name) ? find(name) !== undefined : name in base),
  });
  return Object.setPrototypeOf(shown, fallback);
}
