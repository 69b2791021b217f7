import { digest } from '../../ids.ts';
import type { Route } from './route.ts';

/**
 * Something that a handler can be given besides its cache key. An entry records the fingerprint of each one that its
 * handler used, and a request that would give it anything else is no hit.
 */
export type Input =
  | `variable ${string}`
  /** Put on the context, the request or the event. */
  | `property ${string}`
  /** What a validator made of a part of the request. */
  | `valid ${string}`
  /** Of the response, set before the handler ran. */
  | `header ${string}`
  /** A header or `?name` of the request that is not in the key. */
  | `request ${string}`
  /** A field of the caller, by its path as JSON. */
  | `caller ${string}`
  | 'credentials'
  | 'variables'
  | 'renderer'
  | 'headers'
  | 'header names'
  | 'status';

export type Fingerprints = Partial<Record<Input, string>>;

/** The fingerprint of what cannot be compared. No digest can equal it. */
export const OPAQUE = 'opaque';

// Importing it as an ES module would load all that it exports.
const { types } = process.getBuiltinModule('node:util');

const PLAIN_PROTOTYPES: unknown[] = [Object.prototype, Array.prototype, Date.prototype, null];

/** Equal for equal plain data, and `OPAQUE` for a value that holds anything else at any depth. It runs no getter. */
export function fingerprint(value: unknown): string {
  if (value === undefined) return '';
  const described = describe(value, []);
  return described ? digest(JSON.stringify(described)) : OPAQUE;
}

function describe(value: unknown, above: unknown[]): unknown[] | undefined {
  if (typeof value === 'function' || typeof value === 'symbol') return undefined;
  if (typeof value !== 'object' || value === null) return [typeof value, String(value)];
  if (types.isProxy(value) || !PLAIN_PROTOTYPES.includes(Object.getPrototypeOf(value))) return undefined;
  if (above.includes(value)) return undefined;
  const fields: unknown[] = [types.isDate(value) ? value.getTime() : Array.isArray(value)];
  for (const name of Reflect.ownKeys(value)) {
    const field = Object.getOwnPropertyDescriptor(value, name) ?? {};
    const described = typeof name === 'string' && 'value' in field && describe(field.value, [...above, value]);
    if (!described) return undefined;
    fields.push([name, described]);
  }
  return fields;
}

/** An input's kind, such as `variable`, and its name. Some have only a kind. */
export function partsOf(input: Input): { kind: string; name?: string } {
  const [, kind = input, name] = /^(variable|property|valid|request|caller|header(?! names$)) (.*)/s.exec(input) ?? [];
  return { kind, name };
}

/** The word for an input in a route's `harmless`, if it can be there. `*` stands for none of them. */
export function harmlessName(input: Input): string | undefined {
  const { kind, name } = partsOf(input);
  return kind === 'renderer' ? kind : ['valid', 'request', 'caller'].includes(kind) ? undefined : name;
}

export function isHarmlessInput({ harmless }: Route, input: Input): boolean {
  return harmless.length > 0 && harmless.includes(harmlessName(input)?.toLowerCase() ?? '');
}

/** An object's own properties that have a value, except the `known` ones. */
export function propertiesBeyond(holder: object, known: readonly PropertyKey[]): [name: string, value: unknown][] {
  const names = Reflect.ownKeys(holder).filter((name) => !known.includes(name));
  const properties = names.map((name): [string, unknown] => [String(name), ownValue(holder, name)]);
  return properties.filter(([, value]) => value !== undefined);
}

/** A getter stands for its value, and is not run. */
export function ownValue(holder: object, name: PropertyKey): unknown {
  const { get, value } = Object.getOwnPropertyDescriptor(holder, name) ?? {};
  return get ?? value;
}
