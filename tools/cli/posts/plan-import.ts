import type { Ledger } from './ledger.ts';
import { isOnRecord, isPostOf, originOf, rankByLikeness } from './match-files.ts';
import { changedFields, type PostFields, type StoredPost } from './post.ts';
import type { PostFile } from './read/read-folder.ts';

export interface PlanContext {
  user: { id: string; role: string };
  ledger: Ledger;
  /** Update the post that has the slug even if it looks like another one. */
  overwrite?: boolean;
}

/** What is to become of one file. */
export type Step = { source: PostFile } & (
  | { action: 'created' }
  | { action: 'unchanged'; stored: StoredPost }
  | { action: 'updated'; stored: StoredPost; changed: (keyof PostFields)[] }
  | { action: 'failed'; reason: string }
);

const OWN_SLUG: string = 'give this file a slug of its own in the front matter';

/** Groups the files by slug. In each group a file that names the slug comes first, then the order of paths holds. */
export function groupBySlug(sources: readonly PostFile[]): PostFile[][] {
  const groups: Map<string, PostFile[]> = new Map();
  for (const source of sources.toSorted((a, b) => Number(b.namesSlug) - Number(a.namesSlug))) {
    const group: PostFile[] = groups.get(source.post.slug) ?? [];
    group.push(source);
    groups.set(source.post.slug, group);
  }
  return [...groups.values()];
}

/** Plans the files that want one slug. At most one gets it: that of the stored post, if there is one. */
export function planSlug(rivals: readonly PostFile[], stored: StoredPost | undefined, context: PlanContext): Step[] {
  if (stored === undefined) return planNewSlug(rivals);
  const [best, ...others]: PostFile[] = rankByLikeness(rivals, stored, context.ledger);
  if (best === undefined) return [];
  return [planUpdate(best, stored, context, others.length > 0), ...others.map((other) => loseTo(best, other))];
}

export function planNewSlug([first, ...others]: readonly PostFile[]): Step[] {
  return first ? [{ source: first, action: 'created' }, ...others.map((other) => loseTo(first, other))] : [];
}

function loseTo(winner: PostFile, source: PostFile): Step {
  return { source, action: 'failed', reason: `${winner.file} has the slug "${source.post.slug}" too; ${OWN_SLUG}` };
}

function planUpdate(source: PostFile, stored: StoredPost, context: PlanContext, hasRivals: boolean): Step {
  // The server dates every published post, so "no date" cannot be asked of one.
  const isUndatable: boolean = source.post.status === 'published' && source.post.published_at === null;
  const changed: (keyof PostFields)[] = changedFields(source.post, stored).filter(
    (name) => !(name === 'published_at' && isUndatable),
  );
  if (changed.length === 0) return { source, action: 'unchanged', stored };
  const reason: string | undefined = findConflict(source, stored, context, hasRivals);
  return reason === undefined ? { source, action: 'updated', stored, changed } : { source, action: 'failed', reason };
}

function findConflict(
  source: PostFile,
  stored: StoredPost,
  { user, ledger, overwrite }: PlanContext,
  hasRivals: boolean,
): string | undefined {
  const taken: string = `the slug "${stored.slug}" belongs to`;
  const isOwn: boolean = stored.author.id === user.id;
  if (!isOwn && user.role !== 'admin') return `${taken} a post by another author; ${OWN_SLUG}`;
  if (overwrite || isOnRecord(source, stored, ledger)) return undefined;

  const advice: string = `${OWN_SLUG}, or use --overwrite to replace that post`;
  if (!isOwn) return `${taken} a post by another author; ${advice}`;
  if (isPostOf(source, stored, ledger, hasRivals)) return undefined;
  const origin: string | undefined = originOf(stored, ledger);
  return `${taken} another post, "${stored.title}"${origin ? `, from ${origin}` : ''}; ${advice}`;
}

/** The server's posts, by slug. */
type Stored = ReadonlyMap<string, StoredPost | undefined>;

/** Every slug under which an import may have put the file's post. */
export function slugsOf({ post, nameSlug, spareSlug }: PostFile): string[] {
  return [...new Set([nameSlug ?? [], spareSlug ?? [], post.slug].flat())];
}

/** Gives each file its slug. A post that already exists keeps its slug, so that links to it keep working. */
export function assignSlugs(sources: readonly PostFile[], stored: Stored, ledger: Ledger): PostFile[] {
  const owners: Map<string, PostFile> = findOwners(sources, stored, ledger);
  const placed: PostFile[] = sources.map((source: PostFile): PostFile => {
    const kept: string | undefined = slugsOf(source).find((slug) => owners.get(slug) === source);
    if (kept === undefined) return source;
    const moved: PostFile = moveTo(source, kept, 'keeps the slug that it was given before');
    return { ...moved, spareSlug: undefined, nameSlug: undefined };
  });

  return resolveSlugClashes(placed).map((source: PostFile): PostFile => {
    const { nameSlug: slug = source.post.slug }: PostFile = source;
    if (slug === source.post.slug || owners.has(slug) || stored.get(slug)?.status !== 'published') return source;
    const warning: string = `another post is published under this file's name; delete it if it is an old copy ("${slug}")`;
    return { ...source, warnings: [...source.warnings, warning] };
  });
}

/** When files want the same slug, each one that has a second choice takes it, so their order does not matter. */
export function resolveSlugClashes(sources: readonly PostFile[]): PostFile[] {
  const spread = (files: readonly PostFile[], other: 'spareSlug' | 'nameSlug'): PostFile[] =>
    groupBySlug(files).flatMap((rivals: PostFile[]) =>
      rivals.length === 1
        ? rivals
        : rivals.map((file) =>
            moveTo(
              file,
              file[other] ?? file.post.slug,
              'another file has the same slug, so this one gets a different slug',
            ),
          ),
    );
  return spread(spread(sources, 'spareSlug'), 'nameSlug');
}

function findOwners(sources: readonly PostFile[], stored: Stored, ledger: Ledger): Map<string, PostFile> {
  const claimants: Map<string, PostFile[]> = new Map();
  for (const source of sources) {
    for (const slug of slugsOf(source)) claimants.set(slug, [...(claimants.get(slug) ?? []), source]);
  }
  const owners: Map<string, PostFile> = new Map();
  for (const [slug, rivals] of claimants) {
    const post: StoredPost | undefined = stored.get(slug);
    if (post === undefined) continue;
    const [best]: PostFile[] = rankByLikeness(rivals, post, ledger);
    if (best && isPostOf(best, post, ledger, rivals.length > 1)) owners.set(slug, best);
  }
  return owners;
}

function moveTo(source: PostFile, slug: string, why: string): PostFile {
  if (slug === source.post.slug) return source;
  return { ...source, post: { ...source.post, slug }, warnings: [...source.warnings, `${why} ("${slug}")`] };
}
