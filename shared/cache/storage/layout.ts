import type { Key } from '../../dynamo/writes.ts';
import { digest } from '../../ids.ts';

/** The keys of the cache table. Users' text gets into them only as a digest. */

export const RULES_KEY: Key = { pk: 'rules', sk: 'rules' };
export const BUDGET_KEY: Key = { pk: 'budget', sk: 'budget' };

/** JSON keeps the parts apart, whatever they hold. */
export function entryId(...parts: unknown[]): string {
  return `entry#${digest(JSON.stringify(parts))}`;
}

/** Holds the heads of a path's shared responses, so that they can be listed. */
export function pathPartition(build: string, path: string): string {
  return entryId(build, path);
}

export function sharedResponseId(build: string, path: string, ...variant: unknown[]): string {
  return `${pathPartition(build, path)} ${digest(JSON.stringify(variant))}`;
}

export function headKey(entry: string): Key {
  const [pk = entry, variant] = entry.split(' ');
  return { pk, sk: variant ?? 'head' };
}

/** The id of a shared response, from its head. */
export function idOfHead({ pk, sk }: Key): string {
  return `${pk} ${sk}`;
}

/** Named by its content, so that two fills at once cannot give one head the other's body. */
export function bodyKey(entry: string, contentDigest: string): Key {
  return { pk: entry, sk: `body#${contentDigest}` };
}

export function stampKey(tag: string): Key {
  return { pk: `stamp#${digest(tag)}`, sk: 'stamp' };
}

/** The partition that lists the entries with a tag. */
export function tagPartition(tag: string): string {
  return `tagged#${digest(tag)}`;
}
