import { foldCase } from '../../../../functions/content/api/posts.ts';
import type { PostFields } from '../post.ts';
import type { Rule } from '../site/rules.ts';
import { withoutCode } from './body-warnings.ts';
import { FIELD_NAMES, foldKey } from './field-set.ts';
import { type Field, toRecord } from './front-matter.ts';
import { findMarks, isAhead, type Mark, type MarkOptions } from './status-fields.ts';

/** These keep a section's own page from being built, and leave the pages below it alone. */
const OWN_PAGE_ONLY: RegExp = /^(?:render|headless|build\..*)$/;
const FIELD_LINE: RegExp = /^[ \t.#+"<!-]{0,8}(\w[\w-]{0,40})"?[ \t]?[:=][ \t]*["']?([^\s"',]+)["',]*[ \t]*(?:-->)?$/gm;
/** How WordPress and Ghost say that a post waits for its date. */
const WAITING: RegExp = /^(?:post)?status=(?:future|scheduled)$/i;
const MAX_HEADER_LENGTH: number = 2000;
/** Tags such as `{{% hugo-encryptor "password" %}}`, around text that the site shows only to those who know it. */
const LOCKED_TEXT: Rule = {
  kind: 'hides',
  reason: 'its body has a tag that encrypts text; the text, and any password in the tag, stay in the draft',
  prose: /\{(?:\{[%<]|%)\s{0,9}(?:\w{1,20}-)?encrypt/i,
};

export interface Verdict {
  /** Why the source site does not show the post, or may not. Any one makes a draft, as publishing is the worse error. */
  objections: string[];
  /** The time that the post waits for, if nothing else hides it. */
  scheduledFor?: string;
}

export function judgeFile(
  header: readonly Field[],
  post: PostFields,
  rules: readonly Rule[],
  options: MarkOptions,
): Verdict {
  // Export's copy of `data` is no mark, whatever it holds.
  const own: Record<string, unknown> = toRecord(
    header.filter(({ key }) => foldKey(key) !== foldKey(FIELD_NAMES.data[0])),
  );
  const override: unknown = own[FIELD_NAMES.override[0]];
  if (override === 'published') {
    return { objections: objectionsOf(findMarks(own, options).filter(({ id }) => id !== 'date')) };
  }
  const scheduledFor: string | undefined = [post.published_at, ...findMarks(own, options).map(({ until }) => until)]
    .flatMap((time) => (time && isAhead(time, options) ? time : []))
    .sort()
    .at(-1);
  // Judged as on that day, by when an expiry date may have passed.
  const then: MarkOptions = scheduledFor ? { ...options, now: Date.parse(scheduledFor) } : options;
  const marks: Record<string, unknown> = Object.fromEntries(
    Object.entries(own).filter(([key, value]) => !(scheduledFor && WAITING.test(`${foldKey(key)}=${value}`))),
  );
  const objections: string[] =
    override === 'scheduled' ? objectionsOf(findMarks(marks, then)) : findObjections(marks, post, rules, then);
  return { objections, scheduledFor };
}

/** @param rules Those of the site that cover the post, the one that overrides the others first. */
export function findObjections(
  own: Record<string, unknown>,
  { tags, body }: Pick<PostFields, 'tags' | 'body'>,
  rules: readonly Rule[],
  options: MarkOptions,
): string[] {
  const ownMarks: Mark[] = findMarks(own, options);
  const settled: Set<string> = new Set(ownMarks.map(({ id }) => id));
  const objections: string[] = objectionsOf(ownMarks);

  for (const rule of [...rules, LOCKED_TEXT]) {
    if (rule.kind === 'hides') {
      const { tag, prose }: { tag?: string; prose?: RegExp } = rule;
      if (prose !== undefined && !prose.test(withoutCode(body))) continue;
      if (tag === undefined || tags.some((name) => foldCase(name) === foldCase(tag))) objections.push(rule.reason);
      continue;
    }
    const marks: Mark[] = findMarks(rule.fields, options).filter(({ id }) =>
      rule.kind === 'section' ? !OWN_PAGE_ONLY.test(id) : !settled.has(id),
    );
    objections.push(...objectionsOf(marks).map((objection) => `${objection} in ${rule.origin}`));
    if (rule.kind === 'defaults') for (const { id } of marks) settled.add(id);
  }
  return objections;
}

/** Marks at the top of a body, where they are likely to be part of a header in a form that import does not know. */
export function findStrayObjections(body: string, options: MarkOptions): string[] {
  const [top = '']: string[] = body.slice(0, MAX_HEADER_LENGTH).split(/```|~~~|\n#+ /, 1);
  const fields: Record<string, unknown> = Object.fromEntries(
    [...top.matchAll(FIELD_LINE)].map((line) => line.slice(1)),
  );
  return objectionsOf(findMarks(fields, options)).map((objection) => `${objection} in what may be a header`);
}

function objectionsOf(marks: readonly Mark[]): string[] {
  return marks.flatMap(({ objection }) => objection ?? []);
}
