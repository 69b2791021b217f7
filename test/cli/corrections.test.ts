import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { signIn } from '../../tools/cli/api/client.ts';
import { importPosts, withdrawMisread } from '../../tools/cli/posts/import-posts.ts';
import { openLedger } from '../../tools/cli/posts/ledger.ts';
import type { PostFields } from '../../tools/cli/posts/post.ts';
import { readFolder } from '../../tools/cli/posts/read/read-folder.ts';
import { type FakeApi, PASSWORD, startFakeApi } from './fake-api.ts';
import { folderWith, jumpingClock, writeFiles } from './fixtures.ts';

let server: FakeApi;

beforeEach(async () => {
  server = await startFakeApi();
});

const newLedger = () => openLedger(join(folderWith(), 'files.jsonl'));
const zola = (title: string, path: string, body: string) => `+++\ntitle = "${title}"\npath = "${path}"\n+++\n${body}`;
const statuses = () => Object.fromEntries([...server.posts].map(([slug, { status }]) => [slug, status]));

async function runImport(folder: string, ledger = newLedger(), dryRun = false) {
  const api = await signIn({ url: server.url, email: 'ada', password: PASSWORD }, jumpingClock());
  const { posts, others } = await readFolder(folder, {});
  return [
    ...(await importPosts(api, posts, ledger, { dryRun })),
    ...(await withdrawMisread(api, folder, others, { dryRun })),
  ];
}

const PELICAN = 'Title: Dark rye\nDate: 2018-02-11\nSlug: dark-rye\nStatus: hidden\n\nMix.';
const HEXO = 'title: Spelt\ndate: 2016-04-09\npassword: caraway\n---\nKnead.';

/** Each file, and the published post that version 0.1.0 made of it. */
const MISREAD: [file: string, text: string, stored?: Partial<PostFields> & { slug: string }][] = [
  ['loaf-3.md', PELICAN, { slug: 'loaf-3', title: 'loaf 3', body: PELICAN }],
  ['spelt.md', HEXO, { slug: 'spelt', title: 'spelt', body: HEXO }],
  [
    'diary.md',
    '---\ntitle: Diary\npassword: caraway\nmood: 1\n---\nDear.',
    { slug: 'diary', title: 'Diary', body: 'Dear.', data: { password: 'caraway', mood: 1 } },
  ],
  [
    'oats.md',
    '---\ntitle: Oats\npubDatetime: 2019-11-02\n---\nSoak.',
    { slug: 'oats', title: 'Oats', body: 'Soak.', data: { pubDatetime: '2019-11-02' } },
  ],
  ['a/yeast.md', zola('Yeast', '2017/05/06/yeast', 'Wait.')],
  [
    'b/yeast.md',
    zola('Yeast', '2015/03/04/wild-yeast', 'Feed.'),
    { slug: 'yeast', title: 'Yeast', body: 'Feed.', data: { path: '2015/03/04/wild-yeast' } },
  ],
  ['oven/index.md', '# Oven', { slug: 'oven', title: 'Oven', body: '# Oven' }],
  ['oven/costs.md', '# Costs', { slug: 'costs', title: 'Costs', body: '# Costs' }],
];

describe.each([
  ['with the ledger', true, ''],
  ['without the ledger', false, ''],
  ['without the ledger, after an edit of each body', false, '\nMore.'],
])('posts that were misread, %s,', (_, hasLedger, edit) => {
  test('are corrected under their slugs, and then left alone', async () => {
    const folder = realpathSync(folderWith(Object.fromEntries(MISREAD.map(([file, text]) => [file, text + edit]))));
    const ledger = newLedger();
    for (const [file, , stored] of MISREAD) {
      const id = stored && server.store('ada', stored).id;
      if (id && hasLedger) ledger.record({ id, path: join(folder, file) });
    }

    await runImport(folder, ledger);
    expect(statuses()).toEqual({
      'loaf-3': 'draft',
      spelt: 'draft',
      diary: 'draft',
      costs: 'draft',
      oats: 'published',
      yeast: 'published',
      '2017-05-06-yeast': 'published',
      oven: 'published',
    });
    expect(Object.fromEntries(server.posts)).toMatchObject({
      'loaf-3': { title: 'Dark rye', published_at: '2018-02-11T00:00:00.000Z', body: `Mix.${edit}` },
      oats: { published_at: '2019-11-02T00:00:00.000Z' },
      yeast: { published_at: '2015-03-04T00:00:00.000Z', body: `Feed.${edit}` },
    });
    expect(JSON.stringify([...server.posts])).not.toContain('caraway');
    for (const each of [ledger, newLedger()]) {
      expect((await runImport(folder, each)).map(({ action }) => action)).toEqual(Array(8).fill('unchanged'));
    }
  });
});

test("an unrelated post under the file's name is left alone, and mentioned", async () => {
  const other = server.store('ada', { slug: 'loaf-3', title: 'Something else' });
  const [outcome] = await runImport(folderWith({ 'loaf-3.md': PELICAN }));
  expect(outcome).toMatchObject({ slug: 'dark-rye', action: 'created' });
  expect(outcome?.warnings).toContainEqual(expect.stringContaining('old copy ("loaf-3")'));
  expect(server.posts.get('loaf-3')).toEqual(other);
});

test('no twin is made while the earlier slug cannot be looked up', async () => {
  server.failNext('GET /posts/loaf-3', [403, { detail: 'No.' }]);
  expect(await runImport(folderWith({ 'loaf-3.md': PELICAN }))).toMatchObject([{ action: 'failed' }]);
  expect(statuses()).toEqual({});
});

test('a post whose header was published as text is withdrawn even if the header cannot be read', async () => {
  const text = 'Title: Rye\nDate: 01/02/2018\nStatus: draft\n\nMix.';
  server.store('ada', { slug: 'rye', body: text });
  server.store('ada', { slug: 'oats', body: 'Mix.' });
  const folder = folderWith({ 'rye.md': text, 'oats.md': text });
  await runImport(folder, newLedger(), true);
  expect(statuses()).toEqual({ rye: 'published', oats: 'published' });
  expect((await runImport(folder)).map(({ action }) => action)).toEqual(['failed', 'failed']);
  expect(statuses()).toEqual({ rye: 'draft', oats: 'published' });
});

test('files that share a slug get one each, and keep it as others come and go', async () => {
  const [first, second] = [zola('One', '2015/03/04/rye', 'A'), zola('Two', 'lab/2017/05/06/rye', 'B')];
  const folder = folderWith({ 'z.md': first });
  await runImport(folder);
  writeFiles(folder, { 'a.md': second });
  await runImport(folder);
  expect(Object.keys(statuses())).toEqual(['rye', 'lab-2017-05-06-rye']);
  expect(await runImport(folderWith({ 'a.md': second }))).toMatchObject([{ action: 'unchanged' }]);

  server.posts.clear();
  await runImport(folder);
  expect(Object.keys(statuses()).sort()).toEqual(['2015-03-04-rye', 'lab-2017-05-06-rye']);
});

test.each<[string, Record<string, string>, string[]]>([
  [
    "a bundle's file and a page",
    { 'a/index.md': '# A', 'a/list.md': '# B', 'list.md': '# C' },
    ['a', 'a-list', 'list'],
  ],
  ['translations', { 'a.md': 'Title: A\nSlug: rye', 'b.md': 'Title: B\nSlug: rye\nLang: de' }, ['rye', 'rye.de']],
  ['files with one path', { 'a.md': zola('A', 'blog', 'A'), 'b.md': zola('B', 'blog', 'B') }, ['a', 'b']],
])('%s do not fail for their slug', async (_, files, slugs) => {
  await runImport(folderWith(files));
  expect(Object.keys(statuses()).sort()).toEqual(slugs);
});
