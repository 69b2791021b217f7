import { basename } from 'node:path';
import type { Folder } from './folder.ts';
import { MARKDOWN_EXTENSION } from './folder.ts';
import { EVERY_FILE, exclusions, type ScopedRule } from './rules.ts';

const DATA_FILE: RegExp = /\.11tydata\.(?:[cm]?[jt]s|json|ya?ml)$|\.json$/;
const SCRIPT: RegExp = /\.[cm]?[jt]s$/;
const MAY_HIDE: RegExp = /draft|publish(?:ed)?\b|hidden|unlisted|private|ExcludeFromCollections/i;

export const CONFIG: RegExp = /^(?:\.eleventy|eleventy\.config)\.[cm]?[jt]s$/;

/** The rules of the data files for one post or for the whole folder, and of the folder's ignore file. */
export function eleventyRules(folder: Folder): ScopedRule[] {
  const posts: Set<string> = new Set(folder.find(MARKDOWN_EXTENSION).map(stemOf));
  const forPosts: ScopedRule[] = [];
  const forFolder: ScopedRule[] = [];
  for (const name of folder.find(DATA_FILE)) {
    const owner: string = name.replace(DATA_FILE, '');
    if (owner === basename(folder.path)) forFolder.push(...dataRules(folder, name, EVERY_FILE));
    else if (posts.has(owner)) forPosts.push(...dataRules(folder, name, (path) => stemOf(path) === owner));
  }
  return [...forPosts, ...forFolder, ...ignoreRules(folder, '.eleventyignore')];
}

/** Eleventy leaves out what Git does, unless it is told not to. */
export function gitIgnoreRules(root: Folder): ScopedRule[] {
  const isOff: boolean = root.find(CONFIG).some((name) => root.mentions(name, /setUseGitIgnore\(\s*false/));
  return isOff ? [] : ignoreRules(root, '.gitignore');
}

function stemOf(path: string): string {
  return path.replace(MARKDOWN_EXTENSION, '');
}

function dataRules(folder: Folder, name: string, covers: ScopedRule['covers']): ScopedRule[] {
  const read = (): ScopedRule[] => {
    const text: string = folder.text(name);
    if (SCRIPT.test(name)) {
      const mayHide: boolean = MAY_HIDE.test(text) || (text.includes('permalink') && /\bfalse\b/.test(text));
      if (mayHide) throw new Error('it is a script, which import does not run');
      return [];
    }
    // A list is data for a chart or a table, not fields.
    if (/^\s*\[/.test(text)) return [];
    return [{ kind: 'defaults', origin: folder.label(name), fields: folder.settings(name), covers }];
  };
  return folder.rules(name, read, covers);
}

function ignoreRules(folder: Folder, name: string): ScopedRule[] {
  if (!folder.names.includes(name)) return [];
  return folder.rules(name, (): ScopedRule[] => {
    const globs: string[] = folder.text(name).match(/^[^#!\n].*/gm) ?? [];
    return exclusions(globs, folder.label(name));
  });
}
