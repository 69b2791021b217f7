import { foldCase } from '../../../../functions/content/api/posts.ts';
import type { PostFields } from '../post.ts';
import type { Rule } from '../site/rules.ts';
import { withoutCode } from './body-warnings.ts';
import { FIELD_NAMES, foldKey } from './field-set.ts';
import { type Field, toRecord } from './front-matter.ts';
import { findStatusFields, isAhead, type StatusField, type StatusOptions } from './status-fields.ts';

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

export interface StatusDecision {
  /** Why the source site hides the post, or may. One reason makes a draft: publishing by mistake is the worse error. */
  draftReasons: string[];
  /** The time that the post waits for, if nothing else hides it. */
  scheduledFor?: string;
}

/** Decides whether a post is published, scheduled or a draft, from its own fields and its site's rules. */
export function decideStatus(
  header: readonly Field[],
  post: PostFields,
  rules: readonly Rule[],
  options: StatusOptions,
): StatusDecision {
  // `freshet_data` is export's copy of `data`, and never decides the status.
  const own: Record<string, unknown> = toRecord(
    header.filter(({ key }) => foldKey(key) !== foldKey(FIELD_NAMES.data[0])),
  );
  const override: unknown = own[FIELD_NAMES.override[0]];
  if (override === 'published') {
    return { draftReasons: draftReasonsOf(findStatusFields(own, options).filter(({ id }) => id !== 'date')) };
  }
  const scheduledFor: string | undefined = [
    post.published_at,
    ...findStatusFields(own, options).map(({ until }) => until),
  ]
    .flatMap((time) => (time && isAhead(time, options) ? time : []))
    .sort()
    .at(-1);
  // Decide as on the scheduled day, when an expiry date may have passed.
  const then: StatusOptions = scheduledFor ? { ...options, now: Date.parse(scheduledFor) } : options;
  const fields: Record<string, unknown> = Object.fromEntries(
    Object.entries(own).filter(([key, value]) => !(scheduledFor && WAITING.test(`${foldKey(key)}=${value}`))),
  );
  const draftReasons: string[] =
    override === 'scheduled'
      ? draftReasonsOf(findStatusFields(fields, then))
      : findDraftReasons(fields, post, rules, then);
  return { draftReasons, scheduledFor };
}

/** @param rules The site's rules that cover the post, highest precedence first. */
export function findDraftReasons(
  own: Record<string, unknown>,
  { tags, body }: Pick<PostFields, 'tags' | 'body'>,
  rules: readonly Rule[],
  options: StatusOptions,
): string[] {
  const ownFields: StatusField[] = findStatusFields(own, options);
  const settled: Set<string> = new Set(ownFields.map(({ id }) => id));
  const draftReasons: string[] = draftReasonsOf(ownFields);

  for (const rule of [...rules, LOCKED_TEXT]) {
    if (rule.kind === 'hides') {
      const { tag, prose }: { tag?: string; prose?: RegExp } = rule;
      if (prose !== undefined && !prose.test(withoutCode(body))) continue;
      if (tag === undefined || tags.some((name) => foldCase(name) === foldCase(tag))) draftReasons.push(rule.reason);
      continue;
    }
    const statusFields: StatusField[] = findStatusFields(rule.fields, options).filter(({ id }) =>
      rule.kind === 'section' ? !OWN_PAGE_ONLY.test(id) : !settled.has(id),
    );
    draftReasons.push(...draftReasonsOf(statusFields).map((draftReason) => `${draftReason} in ${rule.origin}`));
    if (rule.kind === 'defaults') for (const { id } of statusFields) settled.add(id);
  }
  return draftReasons;
}

/** Looks for lines such as `draft: true` at the top of a body. They may be a header that import cannot read. */
export function findDraftReasonsInBody(body: string, options: StatusOptions): string[] {
  const [top = '']: string[] = body.slice(0, MAX_HEADER_LENGTH).split(/```|~~~|\n#+ /, 1);
  const fields: Record<string, unknown> = Object.fromEntries(
    [...top.matchAll(FIELD_LINE)].map((line) => line.slice(1)),
  );
  return draftReasonsOf(findStatusFields(fields, options)).map(
    (draftReason) => `${draftReason} in what may be a header`,
  );
}

function draftReasonsOf(statusFields: readonly StatusField[]): string[] {
  return statusFields.flatMap(({ draftReason }) => draftReason ?? []);
}
