import type { Cache } from '../../../shared/cache/cache.ts';
import { ConditionFailed } from '../../../shared/dynamo/errors.ts';
import type { Table } from '../../../shared/dynamo/table.ts';
import { isSlug } from '../api/slug.ts';
import { type BodyPart, POST, type Pointer, type PostItem, postKey, type StoredPost, slugKey } from './layout.ts';
import { postTag } from './tags.ts';

/** The content table, and the cache that must be notified of what is read from it and written to it. */
export interface Store {
  table: Table;
  cache: Pick<Cache, 'dependOn' | 'invalidate'>;
}

async function idOf({ table, cache }: Store, slug: string): Promise<string | undefined> {
  const pointer = isSlug(slug) ? await table.get<Pointer>(slugKey(slug)) : undefined;
  if (pointer) await cache.dependOn(postTag(pointer.id));
  return pointer?.id;
}

/** A post without its body. */
export async function findItem(store: Store, slug: string): Promise<PostItem | undefined> {
  const id = await idOf(store, slug);
  const item = id ? await store.table.get<PostItem>(postKey(id)) : undefined;
  return item?.placed.slug === slug ? item : undefined;
}

/** The post that has this slug, or that last had it. */
export async function followSlug(store: Store, slug: string): Promise<StoredPost | undefined> {
  const id = await idOf(store, slug);
  return id ? readPost(store.table, id) : undefined;
}

export async function findPost(store: Store, slug: string): Promise<StoredPost | undefined> {
  const post = await followSlug(store, slug);
  return post?.item.placed.slug === slug ? post : undefined;
}

export function readPost(table: Table, id: string): Promise<StoredPost | undefined> {
  return table.optimistically(async () => {
    const [first, ...rest] = await table.list<object>({ pk: postKey(id).pk, prefix: POST });
    if (first?.sk !== POST) return undefined;
    const { pk: _pk, sk: _sk, ...item } = first as typeof first & PostItem;
    const parts = rest as unknown as BodyPart[];
    // A Query is not atomic, and can meet an edit half way.
    if (parts.length !== item.body_parts || parts.some(({ revision }) => revision !== item.body_revision)) {
      throw new ConditionFailed();
    }
    return { item, body: parts.map(({ text }) => text).join('') };
  });
}
