import { MAX_SUMMARY_LENGTH, newPost } from '../../../../functions/content/api/posts.ts';
import { slugify } from '../../../../functions/content/api/slug.ts';
import { validate } from '../../../../shared/hono/input.ts';
import { decodeText, type Warn } from '../../decode.ts';
import type { PostFields } from '../post.ts';
import { warnOfBody } from './body-warnings.ts';
import { FieldSet, isScalar, takeLine, textOf, toLine } from './field-set.ts';
import { type Field, isRecord, type SplitFile, splitFrontMatter } from './front-matter.ts';
import { findPasswords, withoutPasswords } from './passwords.ts';
import type { PathHints } from './path-hints.ts';
import { chooseSlug, spareSlug, takeDate, takeTerms, urlPathIn, withoutComments } from './post-fields.ts';
import { decideStatus, findDraftReasonsInBody, type StatusDecision } from './post-status.ts';
import { NO, type StatusOptions, YES } from './status-fields.ts';
import { splitUnfencedHeader, type UnfencedHeader } from './unfenced-header.ts';

export interface ParseOptions extends StatusOptions {
  /** The encoding of files that are not Unicode. */
  encoding?: string;
}

export interface ParsedPost {
  post: PostFields;
  /** Whether the front matter names the slug. */
  namesSlug: boolean;
  /** The slug to take if another file wants `post.slug` too. */
  spareSlug?: string;
  /** The slug from the file's name. An import that did not read `path` or an unfenced header gave the post this one. */
  nameSlug?: string;
  warnings: string[];
}

/** The values of `status` that the post's own status can express. Any other value stays in `data`. */
const PLAIN_STATUS: RegExp = /^(?:draft|private|pending|hidden|unpublished|trash|publish|published)$/i;
const ENTITY: RegExp = /&(?:#\d+|#x[\da-f]+|amp|[lg]t|quot|apos|nbsp|hellip|[a-z]{1,2}(?:uml|acute|grave|quo|dash));/i;

/** Reads the bytes of one file as a post, or throws an error that says what is wrong with it. */
export function parsePost(bytes: Buffer, hints: PathHints, options: ParseOptions = {}): ParsedPost {
  const warnings: Set<string> = new Set();
  const warn: Warn = (message: string) => warnings.add(message);
  const text: string = decodeText(bytes, options.encoding, warn);
  if (text.trim() === '') throw new Error('the file is empty');
  const fenced: SplitFile = splitFrontMatter(text, warn);
  if (fenced.fields === undefined && text.includes('\0')) throw new Error('the file is not text');
  const unfenced: UnfencedHeader | undefined = fenced.fields ? undefined : splitUnfencedHeader(text, warn);
  const { fields: header = [], body }: SplitFile = unfenced ?? fenced;

  const fields: FieldSet = new FieldSet(header);
  const givenSlug: string = takeLine(fields, 'slug');
  const title: string = takeLine(fields, 'title') || guessTitle(body, hints, warn);
  const path: string = urlPathIn(header, ['path']);
  const urlPath: string = urlPathIn(header, ['path', 'permalink', 'url']);
  dropStatusFields(fields);
  const post: PostFields = {
    slug: chooseSlug(givenSlug, [path.slice(path.lastIndexOf('/') + 1), hints.name, title], warn),
    title,
    summary: takeSummary(fields, warn),
    status: 'published',
    // Jekyll reads no header without its opening line.
    ...takeTerms(fields, unfenced ? { ...hints, generator: hints.generator ?? 'other' } : hints, warn),
    published_at: takeDate(fields, hints, urlPath, options, warn),
    data: takeData(fields, warn),
    body,
  };

  const { draftReasons, scheduledFor }: StatusDecision = decideStatus(header, post, hints.rules, options);
  if (fenced.fields === undefined && !unfenced?.isClosed) draftReasons.push(...findDraftReasonsInBody(body, options));
  if (draftReasons.length > 0) post.status = 'draft';
  else if (scheduledFor) {
    post.status = 'scheduled';
    post.published_at = scheduledFor;
    warn(`scheduled, as its date is in the future (${scheduledFor})`);
  }
  // A file that calls itself a draft needs no explanation.
  if (!draftReasons.some((draftReason) => /^draft is true$/i.test(draftReason))) {
    for (const draftReason of draftReasons) warn(`made a draft, as ${draftReason}`);
  }
  warnOfEntities(post, warn);
  warnOfBody(body, warn);

  // Use the API's own schema, so that a dry run finds what the API would reject.
  validate(newPost, post);
  const isNamedInFence: boolean = givenSlug !== '' && unfenced === undefined;
  return {
    post,
    namesSlug: givenSlug !== '',
    spareSlug: isNamedInFence ? undefined : spareSlug(post, path, hints),
    nameSlug: isNamedInFence ? undefined : slugify(hints.name) || slugify(title) || undefined,
    warnings: [...warnings],
  };
}

function guessTitle(body: string, { name }: PathHints, warn: Warn): string {
  const heading: string = firstHeading(body);
  warn(`no title, so ${heading ? 'the first heading' : "the file's name"} is used`);
  return heading || name.replace(/[-_]+/g, ' ').trim();
}

function firstHeading(body: string): string {
  const [first = '', second = '']: string[] = body.trimStart().split('\n', 2);
  if (/^#[ \t]/.test(first)) return toLine(first.slice(2)).replace(/ #+$/, '');
  return /^=+$/.test(second.trim()) ? toLine(first) : '';
}

/** WordPress exports write `&amp;` for `&`. Decoding it would change a title that means just that. */
function warnOfEntities({ title, category, tags }: PostFields, warn: Warn): void {
  const entity: string | undefined = ENTITY.exec([title, category, ...tags].join())?.[0];
  if (entity !== undefined) warn(`HTML entities in a title, tag or category stay as text (${entity})`);
}

function takeSummary(fields: FieldSet, warn: Warn): string | null {
  const field: Field | undefined = fields.take('summary', ({ key, typed }: Field): boolean => {
    if (!isScalar(typed)) return false;
    const fits: boolean = [...String(typed)].length <= MAX_SUMMARY_LENGTH;
    if (!fits) warn(`${key} is too long for a summary, and is kept in data`);
    return fits;
  });
  return field ? String(field.typed) : null;
}

/** Leaves fields such as `draft: true` out of `data`, because the post's status already says the same. */
function dropStatusFields(fields: FieldSet): void {
  const isFlag = (field: Field): boolean => YES.test(textOf(field)) || NO.test(textOf(field));
  fields.take('override');
  fields.take('draft', isFlag);
  // In Hugo, `published` may be a date instead.
  fields.take('published', (field) => isFlag(field) || !/\d/.test(textOf(field)));
  fields.take('status', (field) => PLAIN_STATUS.test(textOf(field)));
}

function takeData(fields: FieldSet, warn: Warn): Record<string, unknown> {
  const nested: Field | undefined = fields.take('data', ({ value }: Field) => isRecord(value));
  const rest: Record<string, unknown> = withoutComments(fields.rest(), warn);
  for (const name of findPasswords(rest)) warn(`${name} is not stored, as Freshet has no passwords for posts`);
  return { ...(nested?.value as object | undefined), ...withoutPasswords(rest) };
}
