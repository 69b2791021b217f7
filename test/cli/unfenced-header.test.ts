import { expect, test } from 'vitest';
import { parse } from './fixtures.ts';

const PELICAN = `Title: Rye: loaf #3
Date: 2018-02-11 07:30
Modified: 2018-03-01
Category: Slow Food
Tags: rye, sour dough
Slug: dark-rye
Summary: A dense loaf
    that keeps.
Status: draft

Mix it.
`;

test.each([PELICAN, `\ufeff\n${PELICAN}`.replaceAll('\n', '\r\n')])(
  "Pelican's header is read as plain text",
  (text) => {
    expect(parse(text).post).toEqual({
      slug: 'dark-rye',
      title: 'Rye: loaf #3',
      summary: 'A dense loaf that keeps.',
      status: 'draft',
      category: 'Slow Food',
      tags: ['rye', 'sour dough'],
      published_at: '2018-02-11T07:30:00.000Z',
      data: { Modified: '2018-03-01' },
      body: 'Mix it.\n',
    });
  },
);

test.each([
  ['Tags: salt, coarse; rye', ['salt, coarse', 'rye']],
  ['Tags: rye\n    spelt', ['rye', 'spelt']],
  ['Tags: sour dough', ['sour dough']],
  ['Tags:', []],
])("Pelican's %j gives the tags %j", (line, tags) => {
  expect(parse(`Title: A\n${line}\n\nText`, '2020-01-02-a.md').post.tags).toEqual(tags);
});

test.each([
  ['published', 'published'],
  ['hidden', 'draft'],
  ['skip', 'draft'],
])("Pelican's status %s gives a post that is %s", (given, status) => {
  expect(parse(`Title: A\nStatus: ${given}\n\nText`).post.status).toBe(status);
});

test.each(['# Steps\n\n---\nMix.', '---\nMix.', 'Note: hot\n\n---\n', 'Status: risen\n'])(
  "%j below Pelican's header is body",
  (body) => {
    expect(parse(`Title: A\n\n${body}`).post).toMatchObject({ title: 'A', status: 'published', data: {}, body });
  },
);

test.each([
  ['YAML', 'title: Spelt\ndate: 2016/4/9 18:05:30\ntags:\n- grain\npublished: false\n---\n'],
  ['YAML with gaps', 'title: "Spelt"\n\n# when\ndate: 2016-04-09 18:05:30\ntags: [grain]\npublished: no\n\n----\n'],
  ['lines that are not YAML', 'title:Spelt\ndate: 2016-04-09 18:05:30\ntags: grain\npublished: false\n---\n'],
  ['JSON', '"title": "Spelt",\n"date": "2016/4/9 18:05:30", "tags": ["grain"],\n"published": false\n;;;\n'],
  ['fenced JSON', ';;;\n"title": "Spelt", "date": "2016/4/9 18:05:30", "tags": "grain", "published": false\n;;;\n'],
])("Hexo's %s needs no opening ---", (_, header) => {
  expect(parse(`${header}Mix it.\n\n---\n`).post).toMatchObject({
    title: 'Spelt',
    status: 'draft',
    tags: ['grain'],
    published_at: '2016-04-09T18:05:30.000Z',
    body: 'Mix it.\n\n---\n',
  });
});

test.each([
  'Note: the oven runs hot.\n\nText',
  'Note: the oven runs hot\n---\nText',
  'Summary: we baked all day.\nThen we slept.',
  'Status: all is well here.\n\nText',
  'Date: a sweet fruit\n\nText',
  'Ann: Hello\nBen: Hello\n',
  'https://example.com/rye\n',
  '"Rye": a word\n',
  'Write this:\n\n```\ndraft: true\n```\n',
])('the prose %j stays body', (body) => {
  expect(parse(body).post).toMatchObject({ body, status: 'published', data: {} });
});

test.each([
  '<!-- mine -->\n---\ntitle: A\ndraft: true\n---\nText',
  '<!--\n.. title: A\n.. status: private\n-->\nText',
  'Title: A long title that\nwas wrapped\nStatus: draft\n\nText',
])('a mark in the unreadable header %j makes a draft', (text) => {
  const { post, warnings } = parse(text);
  expect(post.status).toBe('draft');
  expect(warnings).toContainEqual(expect.stringContaining('in what may be a header'));
});

test('a header that breaks off is said to, and a key may be in any script', () => {
  const warningsOf = (line: string) => parse(`Title: A\nDate: 2020-01-02\n${line}\n\nText`).warnings;
  expect(warningsOf('Mix it.')).toEqual([expect.stringContaining('the header ends at a line')]);
  expect(warningsOf('作者: 李')).toEqual([]);
});

test("Hexo's broken YAML is refused with its line", () => {
  expect(() => parse('\ntitle: A: b\ntags:\n- x\n---\n')).toThrow('YAML at line 2');
});
