import type { Key } from '../../../shared/dynamo/writes.ts';
import { digest } from '../../../shared/ids.ts';
import { foldCase, type PostSummary } from '../api/posts.ts';

/** The keys and items of the content table. docs/how-it-works/architecture.md has them as a table. */

export type TermKind = 'category' | 'tag';

/** The fields that decide a post's URL and which lists it is in. */
export type Placement = Pick<PostSummary, 'slug' | 'status' | 'category' | 'tags' | 'published_at'>;

/** A post without its body. Lists point to it and copy nothing, so it is the only place of its title. */
export interface PostItem extends Omit<PostSummary, 'data'> {
  /** As JSON, which keeps key order and numbers that DynamoDB would not. */
  data: string;
  /** New with every edit through the API. */
  revision: string;
  body_parts: number;
  /** The revision that wrote the body's parts. */
  body_revision: string;
  /** What the post's slug, list and count rows were written for, whatever was edited by hand since. */
  placed: Placement;
  /** Tags that the last edits took away. The next writer replaces their stamps too, in case it overtakes those edits. */
  left_tags: string[];
}

export interface BodyPart {
  text: string;
  revision: string;
}

export interface StoredPost {
  item: PostItem;
  body: string;
}

/** A row of a list, or a slug's. */
export interface Pointer {
  id: string;
}

export interface SlugRow extends Pointer {
  /** The post has left this slug, and another may take it. */
  moved?: true;
}

export interface SitemapRow extends Pointer {
  slug: string;
  updated_at: string;
}

/** The sort key of a post, and the start of those of its body's parts, so that one Query reads them all. */
export const POST = 'post';
export const COMMENT_PREFIX = 'comment#';

export function postKey(id: string): Key {
  return { pk: `post#${id}`, sk: POST };
}

export function bodyKey(id: string, part: number): Key {
  return { ...postKey(id), sk: `${POST}#body#${part}` };
}

export function commentKey(postId: string, id: string): Key {
  return { ...postKey(postId), sk: COMMENT_PREFIX + id };
}

export function slugKey(slug: string): Key {
  return { pk: `slug#${slug}`, sk: 'slug' };
}

/** Folding can lengthen text, and a sort key holds 1,024 bytes. */
function termName(term: string): string {
  const folded = foldCase(term);
  return Buffer.byteLength(folded) <= 400 ? folded : digest(folded);
}

export function termsPartition(kind: TermKind): string {
  return `terms#${kind}`;
}

export function termKey(kind: TermKind, term: string): Key {
  return { pk: termsPartition(kind), sk: termName(term) };
}

/** The partitions of lists. That of a public list is also its cache tag, so CloudFront sees one tag: `list`. */
export const lists = {
  published: 'list#published',
  byTerm: (kind: TermKind, term: string): string => `list#${kind}:${termName(term)}`,
  byAuthor: (id: string): string => `list#author:${id}`,
  /** With drafts. */
  owned: (id: string): string => `owned#${id}`,
  /** With drafts. */
  everything: 'owned',
  /** Soonest first. */
  scheduled: 'scheduled',
};

export function termsOf({ status, category, tags }: Placement): { kind: TermKind; name: string }[] {
  if (status !== 'published') return [];
  const ofTags = tags.map((name) => ({ kind: 'tag' as const, name }));
  return category === null ? ofTags : [{ kind: 'category', name: category }, ...ofTags];
}

export function publicListsOf({ placed, author }: PostItem): string[] {
  if (placed.status !== 'published') return [];
  return [
    lists.published,
    lists.byAuthor(author.id),
    ...termsOf(placed).map(({ kind, name }) => lists.byTerm(kind, name)),
  ];
}
