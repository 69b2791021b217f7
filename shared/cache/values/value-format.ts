import { randomId } from '../../ids.ts';

/** The type of a value that is read back from the cache. As with JSON, a `Date` becomes a string. Bytes stay bytes. */
export type Stored<Value> = unknown extends Value
  ? Value
  : // biome-ignore lint/suspicious/noConfusingVoidType: a loader may return nothing.
    Value extends string | number | boolean | null | undefined | void | Uint8Array
    ? Value
    : Value extends { toJSON(): infer Json }
      ? Stored<Json>
      : Value extends readonly unknown[]
        ? { [Index in keyof Value]: StoredElement<Stored<Value[Index]>> }
        : {
            [Name in keyof Value as Value[Name] extends (...args: never) => unknown ? never : Name]: Stored<
              Value[Name]
            >;
          };

/** An element of a `Stored` array. As with JSON, `undefined` becomes `null` there. */
export type StoredElement<Value> = unknown extends Value ? Value : Value extends undefined ? null : Value;

/**
 * A value as JSON. `undefined`, a loader's "not found", has no bytes. What JSON would spoil, bytes and
 * numbers that are not finite, is written as text after a random mark, which then has a first line of its own.
 */
export function encode(value: unknown): Buffer {
  if (value === undefined) return Buffer.alloc(0);
  let mark: string | undefined;
  const json: string | undefined = JSON.stringify(value, function (this: Record<string, unknown>, key, part: unknown) {
    // Not `part`, which has been through `toJSON`.
    const spelt = spell(this[key]);
    if (spelt) mark ??= randomId();
    else if (isLost(part))
      throw new TypeError(`A ${part.constructor.name} cannot be cached: JSON would lose its contents`);
    return spelt ? `${mark}${spelt}` : part;
  });
  if (json === undefined) throw new TypeError(`A ${typeof value} cannot be cached`);
  return Buffer.from(mark ? `#${mark}\n${json}` : json);
}

function spell(part: unknown): string | undefined {
  if (typeof part === 'number') return Number.isFinite(part) ? undefined : `n${part}`;
  if (Buffer.isBuffer(part)) return `b${part.toString('base64')}`;
  return part instanceof Uint8Array ? `u${Buffer.from(part).toString('base64')}` : undefined;
}

function isLost(part: unknown): part is object {
  if (typeof part !== 'object' || part === null) return false;
  if (part instanceof Map || part instanceof Set || ArrayBuffer.isView(part)) return true;
  // A `Response`, a promise or a `RegExp` names its kind, and has no fields for JSON to show.
  const kind = Object.prototype.toString.call(part).slice('[object '.length, -1);
  return !['Object', 'Array', 'Number', 'String', 'Boolean'].includes(kind) && Object.keys(part).length === 0;
}

export function decode(bytes: Buffer): unknown {
  if (bytes.length === 0) return undefined;
  const text = bytes.toString();
  if (text[0] !== '#') return JSON.parse(text);
  const [mark = '', json = ''] = text.slice(1).split('\n');
  return JSON.parse(json, (_key, part: unknown) => {
    if (typeof part !== 'string' || !part.startsWith(mark)) return part;
    const kind = part[mark.length];
    const spelt = part.slice(mark.length + 1);
    if (kind === 'n') return Number(spelt);
    return kind === 'b' ? Buffer.from(spelt, 'base64') : new Uint8Array(Buffer.from(spelt, 'base64'));
  });
}

/** The same text for equal arguments, and different text for ones that JSON alone would confuse. */
export function argumentsKey(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(argumentsKey)}]`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (value === null || !['object', 'function', 'symbol'].includes(typeof value)) return `${typeof value}(${value})`;
  if (![Object.prototype, null].includes(Object.getPrototypeOf(value))) {
    throw new TypeError('The arguments of a memoized function must be primitives, dates, arrays or plain objects');
  }
  // As in a Sequelize filter. Two symbols may be spelt alike.
  if (Object.getOwnPropertySymbols({ ...value }).length > 0) {
    throw new TypeError('The arguments of a memoized function cannot have symbols as keys');
  }
  const fields = Object.entries(value as object).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${fields.map(argumentsKey)}}`;
}
