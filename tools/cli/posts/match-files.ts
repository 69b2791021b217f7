import { existsSync } from 'node:fs';
import type { Ledger } from './ledger.ts';
import { changedFields, type PostFields, type StoredPost } from './post.ts';
import type { PostFile } from './read/read-folder.ts';

/** Sorts files so that the likeliest source of `stored` comes first. */
export function rankByLikeness(sources: readonly PostFile[], stored: StoredPost, ledger: Ledger): PostFile[] {
  if (sources.length < 2) return [...sources];
  // The ledger outweighs any likeness, and likeness any number of changed fields.
  const claim = (source: PostFile): number =>
    (isOnRecord(source, stored, ledger) ? 100 : 0) +
    10 * likeness(source, stored, true) -
    changedFields(source.post, stored).length;
  const claims: [PostFile, number][] = sources.map((source) => [source, claim(source)]);
  return claims.sort(([, a], [, b]) => b - a).map(([source]) => source);
}

/**
 * Without a record, a file is taken for an edit of a post if two of title, date and body agree. One is not enough:
 * a weekly column keeps its title, and a translation its date. No date counts as agreeing unless another file
 * may be the post's.
 */
export function isPostOf(source: PostFile, stored: StoredPost, ledger: Ledger, hasRivals: boolean): boolean {
  if (isOnRecord(source, stored, ledger)) return true;
  return likeness(source, stored, hasRivals || originOf(stored, ledger) !== undefined) >= 2;
}

export function isOnRecord(source: PostFile, stored: StoredPost, ledger: Ledger): boolean {
  return ledger.entriesOf(stored.id).some(({ path }) => path === source.path);
}

/** A file on this machine that the post is known to belong to. */
export function originOf(stored: StoredPost, ledger: Ledger): string | undefined {
  return ledger.entriesOf(stored.id).find(({ path }) => existsSync(path))?.path;
}

function likeness(source: PostFile, stored: StoredPost, isContested: boolean): number {
  const { post }: PostFile = source;
  const agreements = ({ title, published_at = stored.published_at, body }: PostFields): number => {
    const sameDate: boolean = post.published_at ? post.published_at === published_at : !isContested;
    return [post.title === title, sameDate, post.body === body].filter(Boolean).length;
  };
  const asStored: number = agreements(stored);
  return asStored === 3 ? asStored : Math.max(asStored, ...repairs(stored, source).map(agreements));
}

/** An earlier import may have left the header in the body, or the date in `data`. Returns the post with each fixed. */
function repairs({ title, data, body }: StoredPost, { reread }: PostFile): PostFields[] {
  return [
    ...reread(body).filter((post) => post.body !== body),
    ...reread(`${JSON.stringify({ ...data, title })}\n${body}`),
  ];
}
