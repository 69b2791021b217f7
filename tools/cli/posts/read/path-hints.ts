import { basename, resolve, sep } from 'node:path';
import { MARKDOWN_EXTENSION } from '../site/folder.ts';
import type { Rule } from '../site/rules.ts';
import { openSite, type SiteContext } from '../site/site.ts';

/** What a file's place says about its post, for when the front matter does not. */
export interface PathHints extends SiteContext {
  /** The file's name, or the folder's for an `index.md`, without its date. */
  name: string;
  /** As year-month-day. */
  date?: string;
  /** The name of the folder that holds the file. */
  parent: string;
  /** Whether the file is named as Jekyll requires of a post. */
  startsWithDate: boolean;
}

const LEADING_DATE: RegExp = /^(\d{4}-\d\d?-\d\d?)(?:T\d\d[:-]\d\d[:-]\d\d(?:Z|[+-]\d\d:\d\d)?)?[-_ ]+(?=.)/;
const ANY_DATE: RegExp = /(?<!\d)(\d{4})[-/](\d\d?)[-/](\d\d?)(?![\p{L}\d])/gu;
const BUNDLE_INDEX: RegExp = /^index(\.[a-z]{2,3}(?:-[a-z]{2,4})?)?$/i;

/** Gives the hints of any file below `folder`, with the rules of the site around it. */
export function openHints(folder: string): (file: string) => PathHints {
  const siteContextOf: (file: string) => SiteContext = openSite(folder);
  return (file: string): PathHints => readPathHints(file, resolve(folder), siteContextOf(file));
}

/**
 * @param file Relative to the imported folder, with `/` between names.
 * @param folder The imported folder.
 */
export function readPathHints(file: string, folder: string, site: SiteContext = { rules: [] }): PathHints {
  const stem: string = file.replace(MARKDOWN_EXTENSION, '');
  const names: string[] = [basename(folder), ...stem.split('/')];
  const bundle: RegExpExecArray | null = BUNDLE_INDEX.exec(names.at(-1) ?? '');
  const name: string = (bundle ? `${names.at(-2)}${bundle[1] ?? ''}` : names.at(-1)) ?? '';
  const leading: RegExpExecArray | null = LEADING_DATE.exec(name);

  const folders: string[] = names.slice(0, -1);
  // A site of another kind picks its posts in code, so the folder's name is all there is to go by.
  const isUnknown: boolean = (site.generator ?? 'other') === 'other';
  const drafts: string | undefined =
    [...folder.split(sep), ...folders].find((each) => /^_drafts$/i.test(each)) ??
    folders.find((each) => isUnknown && /^drafts?$/i.test(each));
  const inDrafts: Rule[] = drafts === undefined ? [] : [{ kind: 'hides', reason: `it is in the folder ${drafts}` }];
  return {
    ...site,
    rules: [...inDrafts, ...site.rules],
    name: name.slice(leading?.[0].length),
    date: leading?.[1] ?? dateInPath(stem),
    parent: folders.at(-1) ?? '',
    startsWithDate: leading !== null,
  };
}

/** As year-month-day. */
export function dateInPath(path: string): string | undefined {
  return [...path.matchAll(ANY_DATE)].at(-1)?.slice(1).join('-');
}
