import { expect, test } from 'vitest';
import { parse, withFields } from './fixtures.ts';

test.each([
  ['hidden: true', 'hidden is true'],
  ['hide: "yes"', 'hide is true'],
  ['unlisted: True', 'unlisted is true'],
  ['is_draft: 1', 'is_draft is true'],
  ['private: on', 'private is true'],
  ['headless: true', 'headless is true'],
  ['draft: maybe', 'draft is neither true nor false'],
  ['published:', 'published is neither true nor false'],
  ["published: 'false'", 'published is false'],
  ['publish: No', 'publish is false'],
  ['render: false', 'render is false'],
  ['permalink: false', 'permalink is false'],
  ['eleventyExcludeFromCollections: [posts]', 'eleventyExcludeFromCollections is neither true nor false'],
  ['status: proofreading', 'status is "proofreading"'],
  ['post_status: future', 'post_status is "future"'],
  ['status: published\nvisibility: members', 'visibility is "members"'],
  ['build: {render: link}', 'build.render is "link"'],
  ['_build: {list: false}', '_build.list is "false"'],
  ['params: {hidden: true}', 'params.hidden is true'],
  ['extra: {unlisted: true}', 'extra.unlisted is true'],
  ['expiryDate: 2001-01-01', 'expiryDate has passed'],
  ['unpublishdate: some day', 'unpublishdate is not a clear date'],
  ['status: future\ndate: 2001-01-01', 'status is "future"'],
  ['date: 2999-01-01\nhidden: true', 'hidden is true'],
  ['date: 2999-01-01\nexpiryDate: 2998-01-01', 'expiryDate has passed'],
  ['freshet_status: published\nhidden: true', 'hidden is true'],
])('%j makes a draft, as %s', (yaml, reason) => {
  const { post, warnings } = withFields(yaml);
  expect(post.status).toBe('draft');
  expect(warnings).toContain(`made a draft, as ${reason}`);
});

test.each([
  'hidden: "false"\nunlisted: 0\ndraft:',
  'publish: "True"\npublished: yes',
  'status: publish\nvisibility: Public\npassword: ""',
  'hide: [toc]',
  'permalink: /rye/',
  'build: {render: always, publishResources: false}',
  'expiryDate: 2999-01-01',
  'expiryDate: 0001-01-01T00:00:00Z',
  'published: 2001-01-01',
  'publishDate: 2001-01-01\ndate: 2999-01-01',
  'date: 2999-01-01\nfreshet_status: published',
])('%j leaves a post published', (yaml) => {
  expect(withFields(yaml).post.status).toBe('published');
});

test.each([
  'date: 2999-01-01',
  'date: 2001-01-01\npublished: 2999-01-01',
  'date: 2001-01-01\npubDatetime: 2999-01-01',
  'publishDate: 2999-01-01\nstatus: published',
  'path: 2999/01/01/rye',
  'date: 2999-01-01\npost_status: future',
])('%j schedules a post, and says so', (yaml) => {
  const { post, warnings } = withFields(yaml);
  expect(post).toMatchObject({ status: 'scheduled', published_at: '2999-01-01T00:00:00.000Z' });
  expect(warnings).toContain('scheduled, as its date is in the future (2999-01-01T00:00:00.000Z)');
});

test('a post is published once its date has come, and a draft once it expires', () => {
  const text = '---\ndate: 2030-05-01 09:00\nexpiryDate: 2030-06-01\n---\n';
  const statusAt = (time: string) => parse(text, 'a.md', { now: Date.parse(time), timezone: 'Asia/Tokyo' }).post.status;
  expect(['2030-04-30T23:59Z', '2030-05-01T00:00Z', '2030-05-31T15:00Z'].map(statusAt)).toEqual([
    'scheduled',
    'published',
    'draft',
  ]);
});

test.each([
  '---\npassword: caraway\n---\n',
  '---\npost_password: caraway\n---\n',
  '+++\n[extra]\npassword = "caraway"\n+++\n',
  'Title: A\nPassword: caraway\n\nText',
])('the password in %j makes a draft, and is neither kept nor shown', (text) => {
  const result = parse(text);
  expect(result.post.status).toBe('draft');
  expect(JSON.stringify(result)).not.toContain('caraway');
});

test.each(['---\npassword: *caraway\n---\n', '---\npassword: |caraway\n---\n', '{"password": caraway}\n'])(
  'the error for %j does not show the password',
  (text) => {
    expect(() => parse(text)).toThrow(
      /^the front matter is not [\w ]+; put quotes around any value that is not a plain word$/,
    );
  },
);
