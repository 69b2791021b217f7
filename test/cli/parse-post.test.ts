import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { parseDate } from '../../tools/cli/dates.ts';
import type { ParseOptions } from '../../tools/cli/posts/read/parse-post.ts';
import { parse, withFields } from './fixtures.ts';

describe('one post, saved in different ways', () => {
  const body = '\n“Crème” costs 3 €.\n';
  const yaml = `---\ntitle: Café\ndate: 2024-03-05 09:30:00 +0100\ntags: [a, b]\nweight: 2\n---\n${body}`;
  const json = '{\n"title": "Café", "date": "2024-03-05T08:30:00Z", "tags": ["a", "b"], "weight": 2\n}\n';
  const toml = '+++\ntitle = "Café"\ndate = 2024-03-05T09:30:00+01:00\nweight = 2\n';

  test.each<[string, string | Buffer]>([
    ['YAML', yaml],
    ['Hugo TOML', `${toml}tags = ["a", "b"]\n+++\n${body}`],
    ['Zola TOML', `${toml}[taxonomies]\ntags = ["a", "b"]\n+++\n${body}`],
    ['Hugo JSON', json + body],
    ['Eleventy JSON', `---json\n${json}---\n${body}`],
    ['capitalised keys', yaml.replace('title', 'Title').replace('date', 'DATE').replace('tags', 'Tags')],
    ['CRLF', yaml.replaceAll('\n', '\r\n')],
    ['CR', yaml.replaceAll('\n', '\r')],
    ['a byte-order mark', `\ufeff${yaml}`],
    ['UTF-16LE', iconv.encode(yaml.replaceAll('\n', '\r\n'), 'utf-16le', { addBOM: true })],
    ['UTF-16BE without a mark', iconv.encode(yaml, 'utf-16be')],
    ['Windows-1252', iconv.encode(yaml, 'windows-1252')],
  ])('%s gives the same post', (_, content) => {
    expect(parse(content).post).toEqual({
      slug: 'post',
      title: 'Café',
      summary: null,
      status: 'published',
      category: null,
      tags: ['a', 'b'],
      published_at: '2024-03-05T08:30:00.000Z',
      data: { weight: 2 },
      body,
    });
  });
});

test('another code page is refused until it is named', () => {
  const bytes = iconv.encode('# Привет\n', 'windows-1251');
  expect(() => parse(bytes)).toThrow('--encoding');
  expect(parse(bytes, 'a.md', { encoding: 'windows-1251' }).post.title).toBe('Привет');
});

test.each([
  ['_posts/2024-03-05-Hello World.markdown', 'hello-world', '2024-03-05T00:00:00.000Z'],
  ['2024/03/05/hello/index.md', 'hello', '2024-03-05T00:00:00.000Z'],
  ['2024-03-05_hello/index.de.md', 'hello.de', '2024-03-05T00:00:00.000Z'],
  ['2024-03-05.md', '2024-03-05', '2024-03-05T00:00:00.000Z'],
  ['release/v10.0.0.mdx', 'v10.0.0', undefined],
  ['index.md', 'site', undefined],
])('the path %s gives the slug and date', (file, slug, published_at) => {
  expect(parse('Text', file).post).toMatchObject({ slug, published_at });
});

test('a file without front matter takes its title from its heading or name', () => {
  expect(parse('# A title\n\nText').post).toMatchObject({ title: 'A title', body: '# A title\n\nText' });
  expect(parse('{% include a.html %}', 'my-notes.md').post.title).toBe('my notes');
});

test.each(['draft: true', 'Draft: "yes"', 'published: false', 'status: private'])('%s marks a draft', (yaml) => {
  expect(withFields(yaml).post).toEqual(expect.objectContaining({ status: 'draft', data: {} }));
});

test('a file in _drafts is a draft', () => {
  expect(withFields('title: A', '_drafts/a.md').post.status).toBe('draft');
});

test('numbers keep their spelling where it matters', () => {
  const { post } = withFields('title: 1.10\nslug: 007\ntags: [3.0]\nid: 12345678901234567890');
  expect(post).toMatchObject({ title: '1.10', slug: '007', tags: ['3.0'], data: { id: '12345678901234567890' } });
});

test("without the site's settings, spaces separate tags only in a file named as Jekyll's are", () => {
  const { post, warnings } = withFields('tags: a b A', '_posts/2020-01-02-x.md');
  expect(post.tags).toEqual(['a', 'b']);
  expect(warnings).toContainEqual(expect.stringContaining('tags is split at spaces'));
  expect(withFields('tags: a b').post.tags).toEqual(['a b']);
  expect(withFields('tags: a b, c', '_posts/2020-01-02-x.md').post.tags).toEqual(['a b', 'c']);
  expect(withFields('tags: sour dough\ncategories: Slow Food', '_posts/x.md').post).toMatchObject({
    tags: ['sour dough'],
    category: 'Slow Food',
  });
});

test("of Hexo's nested categories the first is the post's, and all stay in data", () => {
  const { post } = withFields('categories:\n- [Bread, Rye]\n- Ovens');
  expect(post).toMatchObject({ category: 'Bread', data: { categories: [['Bread', 'Rye'], 'Ovens'] } });
});

test.each([
  ['pubDatetime: 2019-11-02T06:45:00Z', '2019-11-02T06:45:00.000Z'],
  ['pubDate: Nov 2 2019', '2019-11-02T00:00:00.000Z'],
  ['path: /2019/11/02/rye/', '2019-11-02T00:00:00.000Z'],
  ['permalink: /blog/2019-11-02-rye.html', '2019-11-02T00:00:00.000Z'],
  ['url: https://example.com/2019/11/02/rye', undefined],
  ['pubDatetime: soon', undefined],
  ['date: 2018-01-01\npath: 2019/11/02/rye', '2018-01-01T00:00:00.000Z'],
])('%j gives the date %s', (yaml, date) => {
  expect(withFields(yaml).post.published_at).toBe(date);
});

test('what has no field of its own stays in data', () => {
  const { post } = withFields('categories: [a, b]\nsummary: S\ndescription: D\nstatus: stable\ndata: {x: 1}');
  expect(post).toMatchObject({ category: 'a', summary: 'S' });
  expect(post.data).toEqual({ categories: ['a', 'b'], description: 'D', status: 'stable', data: { x: 1 } });
});

test("a malformed date gives way to the file name's, with a warning", () => {
  const { post, warnings } = withFields('title: A\ndate: 2021-06-07 10:00:00 2021 +0200', '2021-06-07-a.md');
  expect(post.published_at).toBe('2021-06-07T00:00:00.000Z');
  expect(warnings).toEqual([expect.stringContaining('using 2021-06-07 from the file name')]);
});

const aliasBomb = [...'bcdefghij'].map((key, i) => `${key}: &${key} [${`*${'abcdefghi'[i]},`.repeat(9)}]`).join('\n');

test.each<[string, string | Buffer, string]>([
  ['nothing', ' \n', 'empty'],
  ['binary data', Buffer.from('89504e470d0a1a0a0000', 'hex'), 'not text'],
  ['unclosed front matter', '---\ntitle: A\n', 'no closing ---'],
  ['broken YAML', '---\nslug: a\ntitle: A: b\n---\n', 'YAML at line 3'],
  ['broken TOML', '+++\ntitle = \n+++\n', 'TOML at line 2'],
  ['JavaScript front matter', '---js\n{}\n---\n', 'does not run'],
  ['a list as front matter', '---\n- a\n---\n', 'named fields'],
  ['two titles', '---\ntitle: A\nTitle: B\n---\n', 'disagree'],
  ['an impossible date', '---\ndate: 2023-02-30\n---\n', 'not a valid date'],
  ['an impossible TOML date', '+++\ndate = 2023-02-30\n+++\n', 'not a valid date'],
  ['an ambiguous date', '---\ndate: 01/02/2024\n---\n', 'ambiguous'],
  ['an alias bomb', `---\na: &a [x]\n${aliasBomb}\n---\n`, 'alias'],
  ['an alias that holds itself', '---\na: &a [*a]\n---\n', 'nested too deeply'],
  ['deep YAML brackets', `---\na: ${'['.repeat(100_000)}\n---\n`, 'nested too deeply'],
  ['deep YAML lists', `---\na:\n${'- '.repeat(50_000)}x\n---\n`, 'nested too deeply'],
  ['deep JSON', `{"a":${'['.repeat(50_000)}${']'.repeat(50_000)}}`, 'nested too deeply'],
  ['huge front matter', `---\n${'a: b\n'.repeat(100_000)}---\n`, '256 KiB'],
  ['a body over the limit', 'é'.repeat(600_000), '1 MiB'],
])('a file with %s is refused with the cause', (_, content, cause) => {
  expect(() => parse(content)).toThrow(cause);
});

test.each<[string, string | undefined, ParseOptions?]>([
  ['2024-03-05T09:30:15.1234567+05:30', '2024-03-05T04:00:15.123Z'],
  ['2024-03-05 09:30:00 +0100 CET', '2024-03-05T08:30:00.000Z'],
  ['2024-03-05 9:30 -5', '2024-03-05T14:30:00.000Z'],
  ['Tue, 05 Mar 2024 09:30:00 EST', '2024-03-05T14:30:00.000Z'],
  ['March 5th, 2024 at 12:30 AM', '2024-03-05T00:30:00.000Z'],
  ['5 August 2024', '2024-08-05T00:00:00.000Z'],
  ['2024/3/5', '2024-03-05T00:00:00.000Z'],
  ['20240305', '2024-03-05T00:00:00.000Z'],
  ['25.03.2024', '2024-03-25T00:00:00.000Z'],
  ['05/03/2024', '2024-03-05T00:00:00.000Z', { dateOrder: 'dmy' }],
  ['05/03/2024', '2024-05-03T00:00:00.000Z', { dateOrder: 'mdy' }],
  ['2024-07-01 12:00', '2024-07-01T10:00:00.000Z', { timezone: 'Europe/Berlin' }],
  ['2024-03-05 09:30 IST', undefined],
  ['05/03/24', undefined],
])('the date %s is read as %s', (text, expected, options = {}) => {
  expect(parseDate(text, options)).toBe(expected);
});
