import type { Dirent, Stats } from 'node:fs';
import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { describeError, errorCode, UsageError } from '../../errors.ts';
import { mapWithProgress } from '../../progress.ts';
import type { PostFields } from '../post.ts';
import type { Outcome } from '../report.ts';
import { MARKDOWN_EXTENSION } from '../site/folder.ts';
import { type ParsedPost, type ParseOptions, parsePost } from './parse-post.ts';
import { openHints, type PathHints } from './path-hints.ts';

/** The largest post still fits when it is saved as UTF-16 with CRLF. */
const MAX_FILE_BYTES: number = 5 * 1024 * 1024;

export interface PostFile extends ParsedPost {
  /** Relative to the imported folder. */
  file: string;
  /** Absolute, with the folder's links resolved. */
  path: string;
  /** Parses other text as if it were this file, ignoring any date in the path. Empty if it is not a valid post. */
  reread(text: string): PostFields[];
}

export interface FolderContents {
  posts: PostFile[];
  /** The files that gave no post. */
  others: Outcome[];
}

/** Finds the Markdown files below a folder, and gives each to `parsePost` with what its path and its site say. */
export async function readFolder(folder: string, options: ParseOptions): Promise<FolderContents> {
  const { files, passedOver }: FoundFiles = await findFiles(folder);
  if (files.length + passedOver.length === 0) throw new Error(`there is no .md, .markdown or .mdx file in ${folder}`);
  const root: string = await realpath(folder);
  const hintsOf: (file: string) => PathHints = openHints(folder);

  async function read(file: string): Promise<PostFile | Outcome> {
    const path: string = join(root, file);
    try {
      const hints: PathHints = hintsOf(file);
      const reread = (text: string): PostFields[] => tryParse(text, { ...hints, date: undefined }, options);
      return { file, path, reread, ...parsePost(await readSmallFile(path), hints, options) };
    } catch (error) {
      return { file, action: 'failed', reason: describeError(error), warnings: [] };
    }
  }

  const results: (PostFile | Outcome)[] = await mapWithProgress(files, { label: 'Reading' }, read);
  return {
    posts: results.filter((result): result is PostFile => !('action' in result)),
    others: [...passedOver, ...results.filter((result): result is Outcome => 'action' in result)],
  };
}

function tryParse(text: string, hints: PathHints, options: ParseOptions): PostFields[] {
  try {
    return [parsePost(Buffer.from(text), hints, options).post];
  } catch {
    return [];
  }
}

/** Looks before it opens: a pipe would block, and a huge file would fill the memory. */
export async function readSmallFile(path: string): Promise<Buffer> {
  const stats: Stats = await stat(path);
  if (!stats.isFile()) throw new Error('it is not a regular file');
  if (stats.size > MAX_FILE_BYTES) throw new Error("the file is too large: a post's body can be at most 1 MiB");
  return readFile(path);
}

const OTHER_FORMAT: RegExp = /\.(?:mdown|mkdn?|mdoc|rmd|qmd|rst|adoc|asciidoc|org|textile|ipynb)$/i;
const IGNORED: RegExp = /^(?:\..*|node_modules|_site)$/s;
const SECTION_PAGE: RegExp = /^_index\./i;

interface FoundFiles {
  /** Relative to the folder, with `/` between names, in an order that is the same on every system. */
  files: string[];
  /** Section pages, posts in other formats, and folders that could not be listed. */
  passedOver: Outcome[];
}

async function findFiles(folder: string): Promise<FoundFiles> {
  await requireFolder(folder);
  const found: FoundFiles = { files: [], passedOver: [] };
  const visited: Set<string> = new Set();
  const linkedFolders: string[] = [];

  function skip(file: string, reason: string): void {
    found.passedOver.push({ file, action: 'skipped', reason, warnings: [] });
  }

  async function walk(relative: string): Promise<void> {
    let entries: Dirent[];
    try {
      const real: string = await realpath(join(folder, relative));
      if (visited.has(real)) return;
      visited.add(real);
      entries = await readdir(real, { withFileTypes: true });
    } catch (error) {
      found.passedOver.push({ file: relative || '.', action: 'failed', reason: describeError(error), warnings: [] });
      return;
    }
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (IGNORED.test(entry.name)) continue;
      const file: string = relative === '' ? entry.name : `${relative}/${entry.name}`;
      if (entry.isDirectory()) await walk(file);
      else if (entry.isSymbolicLink() && (await isFolder(join(folder, file)))) linkedFolders.push(file);
      else if (OTHER_FORMAT.test(entry.name)) skip(file, 'not a .md, .markdown or .mdx file');
      else if (!MARKDOWN_EXTENSION.test(entry.name)) continue;
      else if (SECTION_PAGE.test(entry.name)) skip(file, 'a section page, not a post');
      else found.files.push(file);
    }
  }

  await walk('');
  // Links come last, so that a folder which can be reached both ways is read under its own name.
  for (const link of linkedFolders) await walk(link);
  return found;
}

async function requireFolder(folder: string): Promise<void> {
  try {
    if ((await stat(folder)).isDirectory()) return;
  } catch (error) {
    if (errorCode(error) === 'ENOENT') throw new UsageError(`there is no folder ${folder}`);
    throw error;
  }
  throw new UsageError(`${folder} is not a folder; give the folder that holds the posts`);
}

async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch((): undefined => undefined))?.isDirectory() ?? false;
}
