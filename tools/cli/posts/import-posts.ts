import { join, resolve } from 'node:path';
import { slugify } from '../../../functions/content/api/slug.ts';
import type { Api } from '../api/client.ts';
import { decodeText, ignoreWarning } from '../decode.ts';
import { hasStatus } from '../errors.ts';
import { mapWithProgress } from '../progress.ts';
import type { Ledger } from './ledger.ts';
import {
  assignSlugs,
  groupBySlug,
  type PlanContext,
  planNewSlug,
  planSlug,
  resolveSlugClashes,
  type Step,
  slugsOf,
} from './plan-import.ts';
import { fetchPost, type PostFields, patchPost, type StoredPost } from './post.ts';
import { readPathHints } from './read/path-hints.ts';
import { type PostFile, readSmallFile } from './read/read-folder.ts';
import { type Attempt, createAttempt, type Outcome } from './report.ts';

export interface ImportOptions {
  dryRun?: boolean;
  overwrite?: boolean;
}

/**
 * Makes the server's posts say what the files say. Everything is compared before anything is written, because
 * writes that follow each other closely share their CloudFront invalidations.
 */
export async function importPosts(
  api: Api,
  sources: readonly PostFile[],
  ledger: Ledger,
  { dryRun = false, overwrite }: ImportOptions,
): Promise<Outcome[]> {
  if (api.user.role === 'reader') {
    throw new Error(
      `${api.user.email ?? api.user.name} is a reader and may not write posts; ask an admin for the author role`,
    );
  }
  const context: PlanContext = { user: api.user, ledger, overwrite };
  const attempt: Attempt = createAttempt();

  const steps: Step[] = await plan(api, sources, context, attempt);
  if (dryRun) return steps.map((step): Outcome => ({ ...toOutcome(step), post: step.source.post }));

  for (const step of steps) {
    if (step.action === 'unchanged') ledger.record({ id: step.stored.id, path: step.source.path });
  }
  const isWrite = ({ action }: Step): boolean => action === 'created' || action === 'updated';
  const written: Step[] = await mapWithProgress(steps.filter(isWrite), { label: 'Writing' }, (step: Step) =>
    attempt(
      () => write(api, step, context),
      (reason: string): Step => ({ source: step.source, action: 'failed', reason }),
    ),
  );
  return [...steps.filter((step) => !isWrite(step)), ...written].map(toOutcome);
}

async function plan(api: Api, sources: readonly PostFile[], context: PlanContext, attempt: Attempt): Promise<Step[]> {
  const stored: Map<string, StoredPost | undefined> = new Map();
  const failures: Map<string, string> = new Map();
  await mapWithProgress([...new Set(sources.flatMap(slugsOf))], { label: 'Comparing' }, (slug: string) =>
    attempt<unknown>(
      async () => stored.set(slug, await fetchPost(api, slug)),
      (reason: string) => failures.set(slug, reason),
    ),
  );
  return groupBySlug(assignSlugs(sources, stored, context.ledger)).flatMap((rivals): Step[] => {
    // A post that could not be looked up may be the file's own, so do not create a duplicate.
    const reason: string | undefined = rivals.flatMap(slugsOf).flatMap((slug) => failures.get(slug) ?? [])[0];
    if (reason !== undefined) return rivals.map((source): Step => ({ source, action: 'failed', reason }));
    return planSlug(rivals, stored.get((rivals[0] as PostFile).post.slug), context);
  });
}

/** What can be said without a server: how each file reads, and which files want the same slug. */
export function previewPosts(sources: readonly PostFile[]): Outcome[] {
  return groupBySlug(resolveSlugClashes(sources))
    .flatMap(planNewSlug)
    .map(
      (step): Outcome => ({
        ...toOutcome(step),
        action: step.action === 'failed' ? 'failed' : 'read',
        post: step.source.post,
      }),
    );
}

/** Both writes may be repeated: if the first one took effect, the slug or the ETag stops the second. */
async function write(api: Api, step: Step, context: PlanContext): Promise<Step> {
  const { post, path }: PostFile = step.source;
  try {
    const id: string = step.action === 'updated' ? await update(api, post, step) : await create(api, post);
    context.ledger.record({ id, path });
    return step;
  } catch (error) {
    if (!hasStatus(error, 409) && !hasStatus(error, 412)) throw error;
  }

  const stored: StoredPost | undefined = await fetchPost(api, post.slug);
  if (stored && planSlug([step.source], stored, context)[0]?.action === 'unchanged') {
    context.ledger.record({ id: stored.id, path });
    return step;
  }
  throw new Error(
    stored === undefined && step.action === 'created'
      ? `the slug "${post.slug}" belongs to a draft by another author; give this file a slug of its own`
      : `somebody else changed "${post.slug}" during the import; look at the post, then run the import again`,
  );
}

async function create(api: Api, post: PostFields): Promise<string> {
  return (await api.request<StoredPost>('POST', '/posts', { body: post, repeatable: true })).body.id;
}

async function update(api: Api, post: PostFields, { stored, changed }: Step & { action: 'updated' }): Promise<string> {
  await patchPost(api, stored, Object.fromEntries(changed.map((name) => [name, post[name]])));
  return stored.id;
}

function toOutcome(step: Step): Outcome {
  return {
    file: step.source.file,
    slug: step.source.post.slug,
    action: step.action,
    reason: step.action === 'failed' ? step.reason : undefined,
    changed: step.action === 'updated' ? step.changed : undefined,
    warnings: step.source.warnings,
  };
}

/**
 * An earlier import may have missed a file's header, and published the whole text as the body. If the file now fails
 * to parse, its header may say that the post is private. So the post becomes a draft until the file is fixed.
 */
export async function withdrawMisread(
  api: Api,
  folder: string,
  outcomes: readonly Outcome[],
  { dryRun, encoding }: { dryRun?: boolean; encoding?: string },
): Promise<Outcome[]> {
  const attempt: Attempt = createAttempt();

  async function withdraw({ file }: Outcome): Promise<string[]> {
    const slug: string = slugify(readPathHints(file, resolve(folder)).name);
    const text: string | undefined = await readSmallFile(join(folder, file))
      .then((bytes: Buffer) => decodeText(bytes, encoding, ignoreWarning))
      .catch((): undefined => undefined);
    const stored: StoredPost | undefined = text && slug ? await fetchPost(api, slug) : undefined;
    if (stored?.status !== 'published' || stored.body !== text || stored.author.id !== api.user.id) return [];
    if (!dryRun) await patchPost(api, stored, { status: 'draft' });
    return [
      `an earlier import published this file with its header as text, so the post becomes a draft until the file is fixed ("${slug}")`,
    ];
  }

  const failed: Outcome[] = await mapWithProgress(
    outcomes.filter(({ action }) => action === 'failed'),
    { label: 'Checking' },
    async (outcome: Outcome): Promise<Outcome> => ({
      ...outcome,
      warnings: await attempt(
        () => withdraw(outcome),
        (reason: string) => [`a post from an earlier import may still be published (${reason})`],
      ),
    }),
  );
  return [...outcomes.filter(({ action }) => action !== 'failed'), ...failed];
}
