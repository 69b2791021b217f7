import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isSlug, MAX_SLUG_LENGTH, slugify } from '../../functions/content/api/slug.ts';
import { fileNameFor } from '../../tools/cli/posts/export-posts.ts';
import { formatPost } from '../../tools/cli/posts/format-post.ts';
import { changedFields, type PostFields } from '../../tools/cli/posts/post.ts';
import { parsePost } from '../../tools/cli/posts/read/parse-post.ts';
import { readPathHints } from '../../tools/cli/posts/read/path-hints.ts';

const SEEDED = { seed: 20240305, numRuns: 2000 };
const AWKWARD = [
  ...['---', '...', '+++', '\n', '\r\n', '\r', ' ', '\t', '\0', '\ufeff', '\u2028', '\x85', '\xa0', ': ', ' #', ','],
  ...['null', '~', 'no', 'true', '007', '1.10', '1e3', '0x1F', '12:30', '2024-01-02', '*a', '&a', '"', "'", '\\', '['],
];
const MARKS = ['hidden', 'password', 'extra', 'build', 'render', 'permalink', 'path', 'expiryDate', 'freshet_status'];
const KEYS = ['title', 'Date', 'published_at', 'draft', 'categories', 'taxonomies', 'freshet_data', '__proto__', '<<'];

const text = fc
  .array(fc.oneof(fc.constantFrom(...AWKWARD), fc.string(), fc.string({ unit: 'binary', maxLength: 3 })), {
    maxLength: 5,
  })
  .map((pieces) => pieces.join(''));
const name = text.map((value) => value.replace(/\p{Cc}/gu, '').trim()).filter((value) => value !== '');
const key = fc.oneof(text, text, text, fc.constantFrom(...KEYS, ...MARKS, '', '1', 'k'.repeat(1100), '\ud800'));
const object = (value: fc.Arbitrary<unknown>) =>
  fc.array(fc.tuple(key, value), { maxLength: 4 }).map((entries) => Object.fromEntries(entries));
const scalar = fc.oneof(text, fc.double(), fc.integer(), fc.boolean(), fc.constantFrom(null, 1e20, 1e21, '\udc00'));
const nest = (inner: fc.Arbitrary<unknown>) => fc.oneof(scalar, fc.array(inner, { maxLength: 3 }), object(inner));
const date = fc.date({ min: new Date('0000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });

const posts: fc.Arbitrary<PostFields> = fc.record({
  slug: text.map(slugify).filter(isSlug),
  title: name,
  summary: fc.option(text),
  status: fc.constantFrom('draft', 'published'),
  category: fc.option(name),
  tags: fc.uniqueArray(name, { maxLength: 4, selector: (tag) => tag.toLowerCase() }),
  data: object(nest(nest(nest(scalar)))).map((data) => JSON.parse(JSON.stringify(data))),
  published_at: fc.option(date.map((time) => time.toISOString())),
  body: text,
});

function expectRoundTrip(post: PostFields): void {
  const hints = readPathHints(`2020/01/02/${fileNameFor(post.slug)}`, 'backup');
  const read = parsePost(Buffer.from(formatPost(post)), hints);
  expect(changedFields(post, read.post)).toEqual([]);
  expect(read.warnings.filter((warning) => !/^(template tags|scheduled)/.test(warning))).toEqual([]);
}

test('any exported post imports back unchanged', () => {
  fc.assert(fc.property(posts, expectRoundTrip), SEEDED);
});

test('a scheduled post stays scheduled, also in a place that would hide it', () => {
  const scheduled = posts.map((post) => ({
    ...post,
    status: 'scheduled' as const,
    published_at: '2999-01-01T08:00:00.000Z',
  }));
  fc.assert(fc.property(scheduled, expectRoundTrip), { ...SEEDED, numRuns: 200 });
  const [post] = fc.sample(scheduled, SEEDED);
  const read = parsePost(Buffer.from(formatPost(post, true)), readPathHints('_drafts/a.md', 'backup'));
  expect(read.post.status).toBe('scheduled');
});

test('the largest and deepest data imports back unchanged', () => {
  const [post] = fc.sample(posts, { ...SEEDED, numRuns: 1 }) as [PostFields];
  for (let depth = 1; depth <= 15; depth++) {
    const title = JSON.parse(`${'['.repeat(depth)}${Array(16_000).fill(0)}${']'.repeat(depth)}`);
    expectRoundTrip({ ...post, data: { title } });
  }
});

test('slugify gives a slug or nothing, and leaves a slug alone', () => {
  const isStable = (value: string) => slugify(value) === '' || isSlug(slugify(value));
  fc.assert(fc.property(fc.string({ unit: 'binary', size: 'large' }), isStable), SEEDED);
  expect(['v10.0.0', 'हिन्दी', '日本語_2'].every(isSlug)).toBe(true);
  expect(['', 'A', '-a', 'a.', 'a/b', 'e\u0301', 'a\ufe0f', 'a'.repeat(201)].some(isSlug)).toBe(false);
  expect(slugify('What’s new: Cafe\u0301!')).toBe('whats-new-café');
  expect(slugify('𐐨'.repeat(300))).toBe('𐐨'.repeat(MAX_SLUG_LENGTH));
});

test('file names are short, distinct without regard to case, and no Windows device', () => {
  const slugs = ['strasse', 'straße', 'ſtrasse', 'con', 'nul.txt', '語'.repeat(200), `${'語'.repeat(199)}a`];
  const names = slugs.map(fileNameFor);
  expect(names[0]).toBe('strasse.md');
  expect(new Set(names.map((file) => file.toUpperCase())).size).toBe(slugs.length);
  expect(names.filter((file) => /^(con|nul)\./.test(file) || Buffer.byteLength(file) > 130)).toEqual([]);
});
