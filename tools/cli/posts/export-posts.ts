import { createHash, randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import { lstat, mkdir, realpath, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Api } from '../api/client.ts';
import { errorCode } from '../errors.ts';
import { mapWithProgress } from '../progress.ts';
import { formatPost } from './format-post.ts';
import type { Ledger } from './ledger.ts';
import { fetchPost, type StoredPost } from './post.ts';
import { openHints, type PathHints } from './read/path-hints.ts';
import { findDraftReasons } from './read/post-status.ts';
import { readSmallFile } from './read/read-folder.ts';
import { type Action, type Attempt, createAttempt, type Outcome } from './report.ts';

export interface ExportOptions {
  /** Leave out other authors' posts, even for an admin. */
  mine?: boolean;
  /** Replace files that export did not write, or that were edited since. */
  overwrite?: boolean;
}

/** Writes one file for each post that the user may edit, drafts included. */
export async function exportPosts(
  api: Api,
  folder: string,
  ledger: Ledger,
  { mine, overwrite = false }: ExportOptions,
): Promise<Outcome[]> {
  const list: string = api.user.role === 'admin' && !mine ? '/admin/posts' : '/me/posts';
  // A post that is edited while the pages are read can appear on two of them.
  const slugs: Set<string> = new Set((await api.list<{ slug: string }>(list)).map(({ slug }) => slug));
  await mkdir(folder, { recursive: true });
  const root: string = await realpath(folder);
  const hintsOf: (file: string) => PathHints = openHints(folder);
  const attempt: Attempt = createAttempt();

  return mapWithProgress([...slugs], { label: 'Exporting' }, (slug: string): Promise<Outcome> => {
    const file: string = fileNameFor(slug);
    return attempt(
      async (): Promise<Outcome> => {
        const post: StoredPost | undefined = await fetchPost(api, slug);
        if (post === undefined) throw new Error('the post was renamed or deleted during the export; run it again');
        if (!post.body.isWellFormed())
          throw new Error('the body holds half a surrogate pair, which UTF-8 cannot express');
        const isHiddenByPath: boolean = findDraftReasons({}, post, hintsOf(file).rules, {}).length > 0;
        const content: Buffer = Buffer.from(formatPost(post, isHiddenByPath));
        return { file, slug, action: await save(post.id, content, join(root, file), ledger, overwrite), warnings: [] };
      },
      (reason: string): Outcome => ({ file, slug, action: 'failed', reason, warnings: [] }),
    );
  });
}

async function save(id: string, content: Buffer, path: string, ledger: Ledger, overwrite: boolean): Promise<Action> {
  const sha256: string = digest(content);
  const present: string | undefined = await digestOfFile(path);

  if (present !== sha256) {
    const isOurs: boolean = ledger.entriesOf(id).some((entry) => entry.path === path && entry.sha256 === present);
    if (present !== undefined && !isOurs && !overwrite) {
      throw new Error('this file exists, and was edited or not written by export; move it, or use --overwrite');
    }
    await writeAtomically(path, content);
  }
  ledger.record({ id, path, sha256 });
  if (present === sha256) return 'unchanged';
  return present === undefined ? 'created' : 'updated';
}

function digest(content: Buffer): string {
  return createHash('sha256').update(content).digest('hex');
}

/** `undefined` when nothing is there, and `''` for something that cannot be one of export's files. */
async function digestOfFile(path: string): Promise<string | undefined> {
  try {
    const stats: Stats = await lstat(path);
    return stats.isFile() ? await readSmallFile(path).then(digest, () => '') : '';
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Renaming leaves no half-written post after an interruption, and never writes through a link. */
async function writeAtomically(path: string, content: Buffer): Promise<void> {
  const temporary: string = join(dirname(path), `.freshet-${randomUUID()}.tmp`);
  try {
    await writeFile(temporary, content, { flag: 'wx' });
    await rename(temporary, path);
  } finally {
    await rm(temporary, { force: true });
  }
}

/** Leaves room for the folder within the 260 characters of a Windows path. Most systems allow a name 255 bytes. */
const MAX_STEM_BYTES: number = 120;
const WINDOWS_DEVICE: RegExp = /^(?:con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(?:\.|$)/;

/**
 * The file name for a slug: the slug itself where that is safe on Linux, macOS and Windows, and otherwise its
 * start and a hash. `~` occurs in no slug, so no two slugs get one name.
 */
export function fileNameFor(slug: string): string {
  // File systems that ignore case take ſ for s and ß for ss.
  const foldsToItself: boolean = slug.toUpperCase().toLowerCase().normalize('NFC') === slug;
  const isPlain: boolean = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}_.-]*$/u.test(slug);
  if (isPlain && foldsToItself && !WINDOWS_DEVICE.test(slug) && Buffer.byteLength(slug) <= MAX_STEM_BYTES) {
    return `${slug}.md`;
  }
  const start: string = [...slug.replace(/[^\p{L}\p{M}\p{N}]/gu, '-')].slice(0, 25).join('');
  return `${start}~${createHash('sha256').update(slug).digest('hex').slice(0, 12)}.md`;
}
