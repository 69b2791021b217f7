import type { Api } from '../api/client.ts';
import type { ApiResponse } from '../api/transport.ts';
import { hasStatus } from '../errors.ts';

/** What a file says about a post, under the API's names. */
export interface PostFields {
  slug: string;
  title: string;
  summary: string | null;
  status: 'draft' | 'scheduled' | 'published';
  category: string | null;
  tags: string[];
  data: Record<string, unknown>;
  /** Missing when the file gives no date, which leaves it to the server. */
  published_at?: string | null;
  body: string;
}

/** A post as the server has it. */
export interface StoredPost extends Required<PostFields> {
  id: string;
  author: { id: string; name: string | null };
  etag: string | null;
}

const COMPARED_FIELDS: readonly (keyof PostFields)[] = [
  'slug',
  'title',
  'summary',
  'status',
  'category',
  'tags',
  'data',
  'published_at',
  'body',
];

/** The fields that would have to be written to make `current` say what `wanted` says. */
export function changedFields(wanted: PostFields, current: PostFields): (keyof PostFields)[] {
  return COMPARED_FIELDS.filter(
    (name) => wanted[name] !== undefined && JSON.stringify(wanted[name]) !== JSON.stringify(current[name]),
  );
}

function postPath(slug: string): string {
  return `/posts/${encodeURIComponent(slug)}`;
}

/** A request with a token bypasses every cache, so this is the post as it is now. */
export async function fetchPost(api: Api, slug: string): Promise<StoredPost | undefined> {
  try {
    const { body, headers }: ApiResponse<StoredPost> = await api.request<StoredPost>('GET', postPath(slug));
    // CloudFront weakens the ETag of a response that it compresses, and `If-Match` takes only strong ones.
    return { ...body, etag: headers.get('etag')?.replace(/^W\//, '') ?? null };
  } catch (error) {
    if (hasStatus(error, 404)) return undefined;
    throw error;
  }
}

/** Fails with 412 if the post has changed since it was fetched. */
export async function patchPost(api: Api, { slug, etag }: StoredPost, body: Partial<PostFields>): Promise<void> {
  await api.request('PATCH', postPath(slug), {
    body,
    headers: etag === null ? {} : { 'if-match': etag },
    repeatable: true,
  });
}
