import { digest } from '../../ids.ts';
import { DERIVED_PREFIX } from '../tags.ts';
import type { Schema } from './schemas.ts';

/**
 * Tags that are derived from DynamoDB keys, so that a read and a change to the same data get the same tag. The format is
 * `dynamodb/TABLE:DIGEST#WORDS`. So each table is a tag family, and the key values in WORDS never reach CloudFront.
 */

/** Attributes by name, as the plain client, the document client or `fromStream` gives them. */
export type Attributes = Record<string, unknown>;

const MAX_WORDS = 160;

function derivedTag(table: string, words: string): string {
  const shown = words.length > MAX_WORDS ? `${words.slice(0, MAX_WORDS).toWellFormed()}…` : words;
  return `${DERIVED_PREFIX}${table}:${digest(words)}#${shown}`;
}

/** Such as `table Shop, item pk = "product", sk = 7`. */
export function inWords(tag: string): string {
  return `table ${tag.slice(DERIVED_PREFIX.length, tag.indexOf(':'))}, ${tag.slice(tag.indexOf('#') + 1)}`;
}

export function tableTag({ table }: Schema): string {
  return derivedTag(table, 'any item');
}

/** Each of these is undefined if an attribute that it needs is missing. */
export function itemTag({ table, key }: Schema, item: Attributes): string | undefined {
  return keyTag(table, 'item', key, item);
}

/** A local index has the table's partitions. */
export function partitionTag({ table, key }: Schema, item: Attributes): string | undefined {
  return keyTag(table, 'partition', key.slice(0, 1), item);
}

export function indexTag({ table, globalIndexes }: Schema, index: string, item: Attributes): string | undefined {
  const names = globalIndexes.get(index);
  return names && keyTag(table, `index ${index}, partition`, names, item);
}

/** What a write to this item makes stale, but for global indexes. */
export function tagsOfKey(schema: Schema, item: Attributes): string[] {
  // Without a sort key, a query of a partition depends on its one item.
  const partition = schema.key.length > 1 ? partitionTag(schema, item) : undefined;
  return [itemTag(schema, item), partition, tableTag(schema)].filter((tag) => tag !== undefined);
}

/** What an item that was, or now is, like this makes stale. */
export function tagsOfImage(schema: Schema, image: Attributes): string[] {
  const indexes = [...schema.globalIndexes.keys()].flatMap((index) => indexTag(schema, index, image) ?? []);
  return [...tagsOfKey(schema, image), ...indexes];
}

/** The same text for every spelling of one key. */
export function spellKey(key: Attributes): string {
  return JSON.stringify(
    Object.keys(key)
      .sort()
      .map((name) => [name, spell(key[name])]),
  );
}

function keyTag(table: string, kind: string, names: string[], item: Attributes): string | undefined {
  const values = names.map((name) => spell(item[name]));
  if (values.length === 0 || values.includes(undefined)) return undefined;
  return derivedTag(table, `${kind} ${names.map((name, index) => `${name} = ${values[index]}`).join(', ')}`);
}

/** One spelling for all values that DynamoDB takes for the same key. A key is never a map, so `{S}` can only be typed. */
function spell(value: unknown): string | undefined {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number' || typeof value === 'bigint') return spellNumber(String(value));
  if (typeof value !== 'object' || value === null) return undefined;
  if (ArrayBuffer.isView(value))
    return `0x${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')}`;
  const { S, N, B, toAttributeValue } = value as {
    S?: string;
    N?: string;
    B?: unknown;
    toAttributeValue?: () => object;
  };
  // The document client's NumberValue.
  if (typeof toAttributeValue === 'function') return spell(toAttributeValue.call(value));
  if (N !== undefined) return spellNumber(String(N));
  return spell(typeof B === 'string' ? Buffer.from(B) : (B ?? S));
}

/** On the text, since a key has up to 38 digits and a double holds 15. */
function spellNumber(text: string): string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] =
    /^([+-]?)(\d*)\.?(\d*)(?:e([+-]?\d{1,4}))?$/i.exec(text.trim()) ?? [];
  if (whole + fraction === '') return undefined;
  const fromFirst = (whole + fraction).replace(/^0+/, '');
  const digits = fromFirst.replace(/(?<!0)0+$/, '');
  if (digits === '') return '0';
  const point = fromFirst.length - fraction.length + Number(exponent);
  const before = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0';
  const after = point > 0 ? digits.slice(point) : '0'.repeat(-point) + digits;
  return `${sign === '-' ? '-' : ''}${before}${after && `.${after}`}`;
}
