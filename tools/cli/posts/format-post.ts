import { Document, isCollection, type Scalar, visit } from 'yaml';
import type { PostFields } from './post.ts';
import { FIELD_NAMES, isKnownKey } from './read/field-set.ts';
import { hasComments } from './read/post-fields.ts';
import { findStatusFields, isAhead } from './read/status-fields.ts';

/** Text that reads the same without quotes, unless it spells a number or keyword, which the library checks. */
const PLAIN_TEXT: RegExp = /^[\p{L}\p{N}_/](?:[\p{L}\p{M}\p{N}_ ./:+-]*[\p{L}\p{M}\p{N}_./])?$/u;
/** Deeper collections go on one line, as indentation could make `data` many times its size. */
const MAX_BLOCK_ANCESTORS: number = 5;

/**
 * A post as a Markdown file that `parsePost` reads back exactly.
 *
 * @param isHiddenByPath Whether the file's place would make import take it for a draft.
 */
export function formatPost(post: PostFields, isHiddenByPath: boolean = false): string {
  const { title, slug, summary, status, category, tags, data, published_at, body }: PostFields = post;
  const looksHidden: boolean = isHiddenByPath || (status === 'published' && isAhead(published_at ?? '', {}) === true);
  const frontMatter: Record<string, unknown> = {
    title,
    slug,
    // Saying that there is no date stops import from finding one in the path.
    ...(published_at ? { date: published_at } : { published_at: null }),
    ...(status === 'draft' && { draft: true }),
    ...(status !== 'draft' && looksHidden && { [FIELD_NAMES.override[0]]: status }),
    ...(summary !== null && { summary }),
    ...(category !== null && { category }),
    ...(tags.length > 0 && { tags }),
  };
  // Judged at the end of time, so that the file stays right when an expiry date in `data` passes.
  const wouldHide: boolean = findStatusFields(data, { now: Infinity }).some(
    ({ draftReason }) => draftReason !== undefined,
  );
  const wouldChange: boolean = hasComments(data) || Object.keys(data).some(isKnownKey);
  const extra: object = wouldHide || wouldChange ? { [FIELD_NAMES.data[0]]: data } : data;
  return `---\n${toYaml([...Object.entries(frontMatter), ...Object.entries(extra)])}---\n${body}`;
}

function toYaml(entries: [string, unknown][]): string {
  // Jekyll reads YAML 1.1, where `no` and `12:30` are not text.
  const document: Document = new Document(new Map(entries), { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_, scalar: Scalar): void {
      if (typeof scalar.value === 'string' && !PLAIN_TEXT.test(scalar.value)) scalar.type = 'QUOTE_DOUBLE';
    },
    Collection(_, node, ancestors): void {
      if (isCollection(node) && ancestors.length > MAX_BLOCK_ANCESTORS) node.flow = true;
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true });
}
