import { distinctTerms } from '../../../../functions/content/api/posts.ts';
import { slugify } from '../../../../functions/content/api/slug.ts';
import { type DateOptions, isTimezone, parseDate } from '../../dates.ts';
import type { Warn } from '../../decode.ts';
import type { PostFields } from '../post.ts';
import { type FieldSet, foldKey, isScalar, quote, textOf, toLine } from './field-set.ts';
import { type Field, isRecord } from './front-matter.ts';
import { dateInPath, type PathHints } from './path-hints.ts';
import { isAhead } from './status-fields.ts';

/** The first of these fields that names a page on the post's own site, without an ending such as `.html`. */
export function urlPathIn(header: readonly Field[], keys: readonly string[]): string {
  const [urlPath = '']: string[] = keys
    .map((name) => header.find(({ key }) => foldKey(key) === name)?.value)
    .filter((value): value is string => typeof value === 'string' && /^[^:{]{1,1000}$/.test(value));
  return urlPath.replace(/(?:\/index)?\.html?$|\/$/, '');
}

/** @param names What to make a slug from if none is given, the best first. */
export function chooseSlug(given: string, names: readonly string[], warn: Warn): string {
  const slug: string = (given === '' ? names : [given]).map(slugify).find(Boolean) ?? '';
  if (slug === '') throw new Error('no slug can be made for it; add a slug with a letter or digit to the front matter');
  if (given !== '' && slug !== given) warn(`${quote(given)} is not a valid slug; using "${slug}"`);
  return slug;
}

/** A slug for when another file wants the same one, made from the file's whole `path`, its bundle or its language. */
export function spareSlug({ slug, data }: PostFields, path: string, hints: PathHints): string | undefined {
  if (path !== '') return slugify(path) || undefined;
  if (hints.isResource) return slugify(`${hints.parent}-${slug}`);
  // Pelican's translations share one slug.
  return typeof data.Lang === 'string' ? slugify(`${slug}.${data.Lang}`) : undefined;
}

const ELEVENTY_FILE_DATE: RegExp = /^(?:git )?(?:created|last modified)$/i;

/**
 * @param urlPath The page's place on its site, which may hold a date.
 * @returns `null` when the file says that there is no date, and `undefined` when it gives none.
 */
export function takeDate(
  fields: FieldSet,
  hints: PathHints,
  urlPath: string,
  options: DateOptions,
  warn: Warn,
): string | null | undefined {
  const saysNone: boolean = fields.candidates('date').some((f) => foldKey(f.key) === 'publishedat' && f.value === null);
  const field: Field | undefined = fields.take('date') ?? (saysNone ? undefined : takeOtherDate(fields, options, warn));
  const text: string = field ? textOf(field) : '';
  const given: string | undefined = parseDate(text, options);
  if (given !== undefined) {
    warnOfZone(text, hints.timezone, options, warn);
    return given;
  }
  if (saysNone && text === '') return null;

  const inPath: string | undefined = parseDate(hints.date ?? '', options);
  if (text === '') {
    if (hints.date && !inPath) warn(`${hints.date} in the file name is not a date`);
    const found: string | undefined = inPath ?? parseDate(dateInPath(urlPath) ?? '', options);
    if (found === undefined) warn('no date, so it is dated when it is first published');
    return found;
  }
  const problem: string = `${field?.key} ${quote(text)} is not a valid date`;
  if (inPath !== undefined) warn(`${problem}; using ${hints.date} from the file name`);
  else if (ELEVENTY_FILE_DATE.test(text)) warn(`${problem}; the post is read as undated`);
  else throw new Error(`${problem}; write it as 2024-01-31 or 2024-01-31T09:30:00+01:00`);
  return inPath;
}

/** The site's zone is not simply used, as that would move the dates of posts that were imported without it. */
function warnOfZone(text: string, timezone: string | undefined, options: DateOptions, warn: Warn): void {
  if (options.timezone !== undefined || timezone === undefined || !isTimezone(timezone)) return;
  // A day without a time is the same day to its readers.
  if (text.includes(':') && parseDate(text, { ...options, timezone }) !== parseDate(text, options)) {
    warn(`the time is read as UTC; give --timezone ${timezone} to read it as the site does`);
  }
}

/** Only themes define these keys, so a value that is not a date is a warning and not an error. */
function takeOtherDate(fields: FieldSet, options: DateOptions, warn: Warn): Field | undefined {
  return fields.take('otherDate', (field: Field): boolean => {
    const isDate: boolean = isAhead(textOf(field), options) !== undefined;
    if (!isDate) warn(`${field.key} is not a clear date, and is kept in data (${quote(textOf(field))})`);
    return isDate;
  });
}

export function takeTerms(fields: FieldSet, hints: PathHints, warn: Warn): Pick<PostFields, 'category' | 'tags'> {
  return { category: takeCategory(fields, hints, warn), tags: toNames(fields.take('tags'), hints, warn) };
}

/** A post has one category. A field that names others as well stays in `data`. */
function takeCategory(fields: FieldSet, hints: PathHints, warn: Warn): string | null {
  let category: string | undefined;
  for (const part of ['category', 'categories'] as const) {
    fields.take(part, (field: Field): boolean => {
      const isOneName: boolean = part === 'category' && isScalar(field.typed);
      const names: string[] = isOneName ? [toLine(field.typed)].filter(Boolean) : toNames(field, hints, warn);
      category ??= names[0];
      return names.every((name) => name === category);
    });
  }
  return category ?? null;
}

/** Trims and de-duplicates as the server does, or a second import would see a change. */
function toNames(field: Field | undefined, hints: PathHints, warn: Warn): string[] {
  if (field === undefined) return [];
  // Hexo writes a category below another as a list within the list.
  const items: unknown[] = Array.isArray(field.typed)
    ? field.typed
        .flat()
        .filter((item: unknown) => item !== null)
        .map(labelOf)
    : splitNames(field, hints, warn);
  if (isRecord(field.typed) || !items.every(isScalar)) throw new Error(`${field.key} must be a list of names`);
  return distinctTerms(items.map(toLine).filter(Boolean));
}

/** Docusaurus may write a tag as its label and its URL. */
function labelOf(item: unknown): unknown {
  return (isRecord(item) && item.label) || item;
}

/** Only Jekyll takes `a b` for two names. Without the site's settings, the file's name has to tell. */
function splitNames(field: Field, { generator, startsWithDate, parent }: PathHints, warn: Warn): string[] {
  const text: string = textOf(field);
  if (generator === 'Pelican' && text.includes(';')) return text.split(';');
  if (text.includes(',') || !/\s/.test(text)) return text.split(',');
  const isJekyll: boolean = generator === undefined ? startsWithDate : generator === 'Jekyll';
  if (generator === undefined && (startsWithDate || /^_(?:posts|drafts)$/i.test(parent))) {
    const guess: string = isJekyll
      ? 'split at spaces, as Jekyll does'
      : 'read as one name, though Jekyll would split it';
    warn(`${field.key} is ${guess}; write a list if that is wrong (${quote(text)})`);
  }
  return isJekyll ? text.split(/\s/) : [text];
}

/** Exports from WordPress and Blogger list a post's comments in its header, with their writers' email addresses. */
export function hasComments({ comments }: Record<string, unknown>): boolean {
  return Array.isArray(comments) && comments.some(isRecord);
}

/** A site shows only the fields that its templates use, but the API gives all of `data` to every reader. */
export function withoutComments(fields: Record<string, unknown>, warn: Warn): Record<string, unknown> {
  const kept: Record<string, unknown> = { ...fields };
  if (hasComments(fields)) {
    delete kept.comments;
    warn("comments are not stored, as they may hold readers' email addresses");
  }
  if (/e-?mail":"[^"@]{1,64}@/i.test(JSON.stringify(kept))) warn('an email address is kept in data, which is public');
  return kept;
}
