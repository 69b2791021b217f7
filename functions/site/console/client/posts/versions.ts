import type { Me } from '../../../../../shared/api/auth.ts';
import type { Post, PostSummary } from '../../../../content/api/posts.ts';
import { call, change, hasStatus, type Reply } from '../api.ts';
import { findInList } from '../ui/listing.tsx';
import type { Sent } from './unsaved.ts';

export interface Version {
  post: Post;
  etag: string;
}

export function postPath(slug: string): string {
  return `/posts/${encodeURIComponent(slug)}`;
}

/** Lists the posts that this user may edit. */
export function listPath({ role }: Me): string {
  return role === 'admin' ? '/admin/posts' : '/me/posts';
}

function versionOf({ body, headers }: Reply<Post>): Version {
  return { post: body, etag: headers.get('etag') ?? '' };
}

export async function readBySlug(slug: string): Promise<Version | undefined> {
  try {
    return versionOf(await call(postPath(slug)));
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
    return error.movedTo ? readBySlug(error.movedTo) : undefined;
  }
}

/** The slug may lead nowhere by now, or to another post. Then the list has the new one. */
export async function readById(me: Me, { id, slug }: Pick<Post, 'id' | 'slug'>): Promise<Version | undefined> {
  const version = await readBySlug(slug);
  if (version?.post.id === id) return version;
  const listed = await findInList<PostSummary>(listPath(me), id);
  return listed && readById(me, listed);
}

/** Edits this very version, or without one makes a post. */
export async function write(version: Version | undefined, { json, key }: Sent): Promise<Version> {
  if (!version) return versionOf(await change('POST', '/posts', json, { 'idempotency-key': key }));
  return versionOf(await change('PATCH', postPath(version.post.slug), json, { 'if-match': version.etag }));
}

export async function deleteVersion({ post, etag }: Version): Promise<void> {
  await change('DELETE', postPath(post.slug), undefined, { 'if-match': etag });
}
