import { readdirSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { signIn } from '../../tools/cli/api/client.ts';
import { type ExportOptions, exportPosts } from '../../tools/cli/posts/export-posts.ts';
import { type ImportOptions, importPosts } from '../../tools/cli/posts/import-posts.ts';
import { openLedger } from '../../tools/cli/posts/ledger.ts';
import { readFolder } from '../../tools/cli/posts/read/read-folder.ts';
import type { Outcome } from '../../tools/cli/posts/report.ts';
import { type FakeApi, PASSWORD, startFakeApi } from './fake-api.ts';
import { folderWith, jumpingClock, writeFiles } from './fixtures.ts';

let server: FakeApi;
let ledgerFile: string;

function moveToAnotherMachine(): void {
  ledgerFile = join(folderWith(), 'files.jsonl');
}

beforeEach(async () => {
  server = await startFakeApi();
  moveToAnotherMachine();
});

const connect = (email = 'ada') => signIn({ url: server.url, email, password: PASSWORD }, jumpingClock());
const post = (title: string, body = 'Text') => `---\ntitle: ${title}\n---\n${body}`;
const byFile = (outcomes: Outcome[]) => Object.fromEntries(outcomes.map((o) => [o.file, o.reason ?? o.action]));

async function runImport(folder: string, options: ImportOptions & { as?: string } = {}) {
  const { posts, others } = await readFolder(folder, {});
  return byFile([...others, ...(await importPosts(await connect(options.as), posts, openLedger(ledgerFile), options))]);
}

async function runExport(folder: string, options: ExportOptions & { as?: string } = {}) {
  return byFile(await exportPosts(await connect(options.as), folder, openLedger(ledgerFile), options));
}

describe('import', () => {
  test('compares everything before it writes, and a second run writes nothing', async () => {
    const folder = folderWith({ 'a.md': post('A'), 'deep/2024-03-05-b.md': post('B') });
    expect(await runImport(folder)).toEqual({ 'a.md': 'created', 'deep/2024-03-05-b.md': 'created' });
    expect(server.requests.slice(-2)).toEqual(['POST /posts', 'POST /posts']);
    const before = structuredClone(server.posts);
    expect(Object.values(await runImport(folder))).toEqual(['unchanged', 'unchanged']);
    expect(server.posts).toEqual(before);
  });

  test('a rewritten file updates its post, and a removed field is cleared', async () => {
    const folder = folderWith({ 'a.md': '---\ntitle: A\ntags: [x]\nlayout: y\n---\nOld' });
    await runImport(folder);
    writeFiles(folder, { 'a.md': post('B', 'New') });
    expect(await runImport(folder, { dryRun: true })).toEqual({ 'a.md': 'updated' });
    expect(server.posts.get('a')?.title).toBe('A');
    await runImport(folder);
    expect(server.posts.get('a')).toEqual(expect.objectContaining({ title: 'B', body: 'New', tags: [], data: {} }));
  });

  test('an edit is recognised on a machine that has never seen the file', async () => {
    await runImport(folderWith({ 'a.md': post('A') }));
    moveToAnotherMachine();
    expect(await runImport(folderWith({ 'a.md': post('A', 'New') }))).toEqual({ 'a.md': 'updated' });
  });

  test('a newcomer with the same slug never takes the post, wherever it sorts', async () => {
    const folder = folderWith({ '2024-02-01-news.md': post('News', 'February') });
    await runImport(folder);
    moveToAnotherMachine();
    writeFiles(folder, { '2024-01-01-news.md': post('News', 'January') });
    expect(await runImport(folder, { overwrite: true })).toEqual({
      '2024-01-01-news.md': expect.stringContaining('2024-02-01-news.md has the slug "news" too'),
      '2024-02-01-news.md': 'unchanged',
    });
  });

  test('a file from another folder replaces a post only when told to', async () => {
    await runImport(folderWith({ 'about.md': post('About', 'One site') }));
    const other = folderWith({ 'about.md': post('About', 'Another site') });
    expect(await runImport(other)).toEqual({ 'about.md': expect.stringContaining('belongs to another post') });
    expect(server.posts.get('about')?.body).toBe('One site');
    expect(await runImport(other, { overwrite: true })).toEqual({ 'about.md': 'updated' });
  });

  test("a namesake with another date in its name is not taken for the post, even when the post's file is gone", async () => {
    await runImport(folderWith({ '2024-02-01-news.md': post('News', 'February') }));
    moveToAnotherMachine();
    expect(await runImport(folderWith({ '2024-01-01-news.md': post('News', 'January') }))).toEqual({
      '2024-01-01-news.md': expect.stringContaining('belongs to another post'),
    });
  });

  test("another author's post or draft is left alone, unless an admin insists", async () => {
    server.store('bob', { slug: 'a', title: 'A' });
    server.store('bob', { slug: 'b', status: 'draft' });
    const folder = folderWith({ 'a.md': post('A'), 'b.md': post('B') });
    const refusals = Array(2).fill(expect.stringContaining('another author'));
    expect(Object.values(await runImport(folder, { overwrite: true }))).toEqual(refusals);
    expect(Object.values(await runImport(folder, { as: 'admin' }))).toEqual(refusals);
    expect(Object.values(await runImport(folder, { as: 'admin', overwrite: true }))).toEqual(['updated', 'updated']);
  });

  test('a write whose answer is lost counts once', async () => {
    const folder = folderWith({ 'a.md': post('A') });
    server.failNext('POST /posts', 'drop-reply');
    expect(await runImport(folder)).toEqual({ 'a.md': 'created' });
    writeFiles(folder, { 'a.md': post('B', 'New') });
    server.failNext('PATCH /posts/a', 'drop-reply');
    expect(await runImport(folder)).toEqual({ 'a.md': 'updated' });
  });

  test('an edit made during the import is not lost', async () => {
    const stored = server.store('ada', { slug: 'a', title: 'A' });
    server.failNext('PATCH /posts/a', () => server.store('ada', { ...stored, body: 'Theirs' }));
    expect(await runImport(folderWith({ 'a.md': post('A') }))).toEqual({ 'a.md': expect.stringContaining('somebody') });
    expect(server.posts.get('a')?.body).toBe('Theirs');
  });

  test('stops trying when the server goes away, and accounts for every file', async () => {
    const folder = folderWith(Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`p${i}.md`, post('A')])));
    server.failNext('POST /posts', server.stop);
    const results = Object.values(await runImport(folder));
    expect(results).toHaveLength(30);
    expect(results.filter((result) => result.startsWith('not tried'))).toHaveLength(22);
  });

  test('names what it cannot read, passes over what is no post, and loads the rest', async () => {
    const folder = folderWith({
      'a.md': 'A',
      'huge.md': '',
      '_index.md': 'A',
      '.git/b.md': 'B',
      'c.txt': 'C',
      'd.rst': 'D',
    });
    truncateSync(join(folder, 'huge.md'), 50_000_000);
    symlinkSync(join(folder, 'missing'), join(folder, 'broken.md'));
    symlinkSync(folder, join(folder, 'loop'));
    expect(await runImport(folder)).toEqual({
      'a.md': 'created',
      'huge.md': expect.stringContaining('too large'),
      'broken.md': expect.stringContaining('no such file'),
      'd.rst': 'not a .md, .markdown or .mdx file',
      '_index.md': 'a section page, not a post',
    });
  });
});

describe('export', () => {
  test("writes own posts and drafts, or everybody's for an admin, and they import as unchanged", async () => {
    server.store('ada', { slug: 'index', body: '---\r\nx', data: { title: 'T' } });
    server.store('ada', { slug: '2024-01-02-plan', status: 'draft' });
    server.store('bob', { slug: '日本語' });
    expect(Object.keys(await runExport(folderWith()))).toEqual(['index.md', '2024-01-02-plan.md']);
    const folder = folderWith();
    await runExport(folder, { as: 'admin' });
    expect(Object.values(await runImport(folder, { as: 'admin' }))).toEqual(Array(3).fill('unchanged'));
  });

  test('published posts stay published when they look hidden, or lie where a site would hide them', async () => {
    server.store('ada', { slug: 'ahead', published_at: '2999-01-01T00:00:00.000Z' });
    server.store('ada', { slug: 'marked', data: { hidden: true, extra: { password: 'a field of the API' } } });
    server.store('ada', { slug: 'index' });
    for (const folder of [folderWith(), join(folderWith({ '_config.yml': 'exclude: [backup]' }), 'backup')]) {
      await runExport(folder);
      expect(Object.values(await runImport(folder))).toEqual(Array(3).fill('unchanged'));
    }
  });

  test('refreshes its own files, and keeps unrelated or edited ones unless told', async () => {
    const stored = ['a', 'b', 'c'].map((slug) => server.store('ada', { slug }));
    const folder = folderWith({ 'a.md': 'My notes' });
    await runExport(folder);
    writeFiles(folder, { 'b.md': `${readFileSync(join(folder, 'b.md'))}An edit` });
    for (const each of stored) server.store('ada', { ...each, title: 'New' });

    const kept = expect.stringContaining('--overwrite');
    expect(await runExport(folder)).toEqual({ 'a.md': kept, 'b.md': kept, 'c.md': 'updated' });
    expect(readFileSync(join(folder, 'a.md'), 'utf8')).toBe('My notes');
    expect(Object.values(await runExport(folder, { overwrite: true }))).toEqual(['updated', 'updated', 'unchanged']);
    expect(readdirSync(folder)).toEqual(['a.md', 'b.md', 'c.md']);
  });
});
