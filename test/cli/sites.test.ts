import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readFolder } from '../../tools/cli/posts/read/read-folder.ts';
import { folderWith } from './fixtures.ts';

const page = (yaml = '') => `---\ntitle: A\ndate: 2020-01-02\n${yaml}\n---\nText\n`;
const SHOWN = 'published';
const because = (text: string) => expect.stringContaining(text);

/** For each file, `published` or the reasons why it is not. */
async function read(files: Record<string, string>, from = '') {
  const { posts } = await readFolder(join(folderWith(files), from), {});
  return Object.fromEntries(
    posts.map(({ file, post, warnings }) => [file, post.status === 'published' ? SHOWN : warnings.join('\n')]),
  );
}

describe('Hugo and Zola', () => {
  test('a draft section hides all below it, and one that only has no page of its own does not', async () => {
    const files = {
      'old/_index.md': '+++\ndraft = true\n+++\n',
      'old/deep/a.md': page('draft: false'),
      'years/_index.md': '+++\nrender = false\n+++\n',
      'years/b.md': page(),
    };
    expect(await read(files)).toEqual({
      'old/deep/a.md': because('draft is true in old/_index.md'),
      'years/b.md': SHOWN,
    });
    expect(await read(files, 'old/deep')).toEqual({ 'a.md': because('draft is true in ../_index.md') });
  });

  test("a translated section answers for its own language's posts", async () => {
    const files = { '_index.md': page(), '_index.fr.md': page('draft: true'), 'a.md': page(), 'a.fr.md': page() };
    expect(await read(files)).toEqual({ 'a.md': SHOWN, 'a.fr.md': because('_index.fr.md') });
  });

  test('a cascade yields to the post and to a nearer cascade that is sure to apply', async () => {
    expect(
      await read({
        '_index.md': page('cascade: {draft: true}'),
        'a.md': page(),
        'b.md': page('draft: false'),
        'open/_index.md': page('cascade: {draft: false}'),
        'open/c.md': page(),
        'french/_index.md': page('cascade: {draft: false, target: {lang: fr}}'),
        'french/d.md': page(),
      }),
    ).toEqual({
      'a.md': because('draft is true in the cascade of _index.md'),
      'b.md': SHOWN,
      'open/c.md': SHOWN,
      'french/d.md': because('cascade of _index.md'),
    });
  });

  test.each([
    ['target: {path: "/lab/**"}', true],
    ['_target: {path: "{/other,/lab/*}", kind: page}', true],
    ['target: {path: /lab/rye}', true],
    ['target: {environment: production}', true],
    ['target: {path: "/other/**"}', false],
    ['target: {path: "/*"}', false],
    ['_target: {kind: section}', false],
    ['target: {environment: development}', false],
  ])('a cascade with %s hides the post: %s', async (target, hides) => {
    const files = {
      'content/_index.md': page(`cascade:\n- {color: red}\n- {build: {render: never}, ${target}}`),
      'content/lab/rye/index.md': page(),
    };
    expect(Object.values(await read(files))).toEqual([hides ? because('build.render') : SHOWN]);
  });

  test.each([
    ['hugo.toml', '[[cascade]]\ndraft = true\n[cascade.target]\npath = "/blog/lab/**"', 'cascade of ../../hugo.toml'],
    ['config/_default/config.yaml', 'cascade: {params: {private: true}, _target: {path: /blog/lab/*}}', 'private'],
    ['hugo.json', '{"ignoreFiles": ["content/blog/lab/.*"]}', 'ignoreFiles'],
    ['config.toml', 'base_url = "/"\nignored_content = ["*/lab/*"]', 'ignored_content'],
  ])('%s is read above the imported folder', async (name, settings, reason) => {
    const files = { [name]: settings, 'content/blog/lab/a.md': page(), 'content/blog/_b.md': page() };
    expect(await read(files, 'content/blog')).toEqual({ 'lab/a.md': because(reason), '_b.md': SHOWN });
  });

  test('only the content folder is published', async () => {
    expect(await read({ 'hugo.toml': '', 'README.md': '# A', 'content/a.md': page() })).toEqual({
      'README.md': because("outside the site's content folder"),
      'content/a.md': SHOWN,
    });
  });

  test("a bundle's other files are no pages, but its translations are", async () => {
    const names = ['index.md', 'index.de.md', 'list.md', 'parts/index.md'];
    const files = Object.fromEntries(names.map((name) => [`content/rye/${name}`, page()]));
    const expected = [SHOWN, SHOWN, because('bundle'), because('bundle')];
    expect(Object.values(await read(files))).toEqual(expected);
    expect(Object.values(await read(files, 'content/rye'))).toEqual(expected);
    expect(Object.values(await read({ ...files, 'eleventy.config.js': '' }))).toEqual(Array(4).fill(SHOWN));
  });

  test('an index.md at the top of a plain folder is no bundle', async () => {
    expect(await read({ 'index.md': page(), 'a.md': page() })).toEqual({ 'index.md': SHOWN, 'a.md': SHOWN });
  });
});

describe('Jekyll and Hexo', () => {
  test('defaults apply by path and type, and the narrower wins', async () => {
    const config = `defaults:
- {scope: {path: _posts/open}, values: {published: true}}
- {scope: {path: "", type: posts}, values: {published: false}}`;
    expect(
      await read({
        '_config.yml': config,
        '_posts/2020-01-02-a.md': page(),
        '_posts/2020-01-02-b.md': page('published: true'),
        '_posts/open/2020-01-02-c.md': page(),
        'about.md': page(),
      }),
    ).toEqual({
      '_posts/2020-01-02-a.md': because('published is false in the defaults of _config.yml'),
      '_posts/2020-01-02-b.md': SHOWN,
      '_posts/open/2020-01-02-c.md': SHOWN,
      'about.md': SHOWN,
    });
  });

  test('what Jekyll does not build is a draft', async () => {
    const config =
      'exclude: [lab/, "*.old.md", TODO]\ninclude: [_pages]\ncollections: {loaves: {output: true}, parts: {}}';
    const shown = ['_pages/a.md', '_loaves/b.md', 'labels.md', '_posts/lab/2020-01-02-c.md'];
    const hidden = ['lab/d.md', 'x/e.old.md', 'TODO.md', '_parts/f.md', '_drafts/g.md', '_posts/undated.md'];
    const result = await read({
      '_config.yml': config,
      ...Object.fromEntries([...shown, ...hidden].map((name) => [name, page()])),
    });
    expect(shown.map((name) => result[name])).toEqual(Array(4).fill(SHOWN));
    expect(hidden.map((name) => result[name])).toEqual(Array(6).fill(because('made a draft')));
  });

  test("Hexo's hidden names, unrendered files and locked tags are drafts", async () => {
    const files = {
      '_config.yml': 'skip_render: _posts/raw/**\nencrypt:\n  tags: [{name: diary, password: caraway}]',
      'source/_posts/a.md': page('tags: rye'),
      'source/_posts/_b.md': page(),
      'source/_posts/raw/c.md': page(),
      'source/_posts/d.md': page('tags: [Diary]'),
    };
    expect(await read(files, 'source/_posts')).toEqual({
      'a.md': SHOWN,
      '_b.md': because('starts with _'),
      'raw/c.md': because('skip_render'),
      'd.md': 'made a draft, as encrypt in ../../_config.yml locks the tag "diary"',
    });
  });

  test.each([
    ['_config.yml', 'title: A', ['sour', 'dough']],
    ['_config.yml', 'new_post_name: :year-:month-:day-:title.md', ['sour dough']],
    ['hugo.toml', '', ['sour dough']],
  ])('with %s holding %j, a string of tags is %j', async (name, settings, tags) => {
    const folder = folderWith({ [name]: settings, '_posts/2020-01-02-a.md': page('tags: sour dough') });
    expect((await readFolder(folder, {})).posts[0]).toMatchObject({ post: { tags }, warnings: [] });
  });
});

test.each<[string, Record<string, string>, string]>([
  ["Eleventy's folder data", { 'lab/lab.json': '{"permalink": false}' }, 'permalink is false in lab/lab.json'],
  ["Eleventy's data for one file", { 'lab/a.11tydata.json': '{"draft": true}' }, 'lab/a.11tydata.json'],
  ['a data script', { 'lab/lab.11tydata.js': 'export default { permalink: false }' }, 'does not run'],
  ["Eleventy's ignore file", { '.eleventyignore': '# mine\n./lab/\n' }, '.eleventyignore leaves it out'],
  ["Pelican's exclusions", { 'pelicanconf.py': "ARTICLE_EXCLUDES = [\n  'lab',\n]" }, 'ARTICLE_EXCLUDES'],
  ["Quartz's exclusions", { 'quartz.config.ts': 'ignorePatterns: ["lab"],' }, 'ignorePatterns'],
  ['a section page that cannot be read', { 'lab/_index.md': '---\na: b: c\n---\n' }, 'lab/_index.md may hide it'],
])('%s makes a draft of the posts that it covers', async (_, files, reason) => {
  expect(await read({ ...files, 'lab/a.md': page(), 'b.md': page() })).toEqual({
    'lab/a.md': because(reason),
    'b.md': SHOWN,
  });
});

test.each([
  ['pelicanconf.py', "DEFAULT_METADATA = {\n  'status': 'draft',\n}", 'status: published'],
  ['quartz.config.ts', 'filters: [Plugin.ExplicitPublish()]', 'publish: true'],
  ['_config.yml', 'a: b: c', 'freshet_status: published'],
])('with %s holding %j, only a post with %j is published', async (name, settings, mark) => {
  expect(await read({ [name]: settings, 'a.md': page(), 'b.md': page(mark) })).toEqual({
    'a.md': because(name),
    'b.md': SHOWN,
  });
});

test('a data script that only sets a layout and an address hides nothing', async () => {
  const script = 'export default { layout: "post", permalink: "/{{ title }}/" }';
  expect(await read({ 'blog/blog.11tydata.js': script, 'blog/a.md': page() })).toEqual({ 'blog/a.md': SHOWN });
});

test("a config.json of the site's own does not make it Hugo's", async () => {
  const files = { 'astro.config.mjs': '', 'src/config.json': '{"baseUrl": "/"}', 'src/content/_a.md': page() };
  expect(await read(files, 'src/content')).toEqual({ '_a.md': because('starts with _') });
});

test('a leading _ hides a file or a folder, but not the folder that is imported', async () => {
  const files = { '_blog/_a.md': page(), '_blog/_lab/b.md': page(), '_blog/c.md': page(), '_drafts/old/d.md': page() };
  const hidden = because('starts with _');
  expect(await read(files, '_blog')).toEqual({ '_a.md': hidden, '_lab/b.md': hidden, 'c.md': SHOWN });
  expect(await read(files, '_drafts/old')).toEqual({ 'd.md': because('folder _drafts') });
});

test.each<[string, Record<string, string>, string, string, string]>([
  [
    'disableLanguages',
    { 'hugo.toml': 'disableLanguages = ["pt-BR"]' },
    'content/a.pt-br.md',
    'content/a.md',
    '"pt-br" is disabled',
  ],
  [
    'a disabled language with a folder of its own',
    {
      'config/_default/hugo.toml': '',
      'config/_default/languages.toml':
        '[en]\ncontentDir = "content/en"\n[nl]\ncontentDir = "content/dutch"\ndisabled = true',
    },
    'content/dutch/a.md',
    'content/en/b.md',
    '"nl" is disabled',
  ],
  [
    'a disabled language that shares its folder',
    {
      'hugo.yaml': 'disableLanguages: [nl]\nlanguages: {en: {contentDir: content/all}, nl: {contentDir: content/all}}',
    },
    'content/all/a.nl.md',
    'content/all/a.md',
    '"nl" is disabled',
  ],
  [
    "a mount's exclusions",
    { 'hugo.yaml': 'module: {mounts: [{source: content, target: content, excludeFiles: "/lab/**"}]}' },
    'content/lab/a.md',
    'content/b.md',
    'excludeFiles',
  ],
  [
    'ARTICLE_PATHS',
    { 'pelicanconf.py': "ARTICLE_PATHS = ['loaves']" },
    'content/lab/a.md',
    'content/loaves/b.md',
    'ARTICLE_PATHS',
  ],
  [
    'ARTICLE_PATHS beside pages',
    { 'pelicanconf.py': "ARTICLE_PATHS = ['loaves']" },
    'content/a.md',
    'content/pages/b.md',
    'ARTICLE_PATHS',
  ],
  [
    "an Eleventy site's .gitignore",
    { '.eleventy.js': '', '.gitignore': '*.log\nlab/\n' },
    'lab/a.md',
    'b.md',
    '.gitignore',
  ],
  ["Jekyll's gems", { '_config.yml': 'title: A' }, 'vendor/bundle/ruby/oven/README.md', 'vendor/b.md', 'gems'],
  ["Gatsby's drafts folder", { 'gatsby-config.js': '' }, 'content/drafts/a.md', 'content/blog/b.md', 'folder drafts'],
])('by %s, one post is a draft and another is not', async (_, files, hidden, shown, reason) => {
  expect(await read({ ...files, [hidden]: page(), [shown]: page() })).toEqual({
    [hidden]: because(reason),
    [shown]: SHOWN,
  });
});

test.each<Record<string, string>>([
  { 'pelicanconf.py': "ARTICLE_PATHS = ['', 'loaves']" },
  { '.eleventy.js': 'config.setUseGitIgnore(false);', '.gitignore': 'content/' },
  { 'hugo.toml': '', '.gitignore': 'content/' },
])('%j hides nothing', async (files) => {
  expect(await read({ ...files, 'content/a.md': page() })).toEqual({ 'content/a.md': SHOWN });
});

test.each([
  ['.obsidian/publish.json', 'publish'],
  ['.obsidian/plugins/digitalgarden/manifest.json', 'dg-publish'],
])('a vault with %s publishes only the notes with %s', async (name, key) => {
  const files = { [name]: '{}', 'notes/a.md': page(), 'notes/b.md': page(`${key}: true`) };
  expect(await read(files, 'notes')).toEqual({ 'a.md': because(`${key} is false in a vault`), 'b.md': SHOWN });
  expect(await read({ ...files, '_config.yml': 'title: A' }, 'notes')).toEqual({ 'a.md': SHOWN, 'b.md': SHOWN });
});

test.each([
  ['quartz.config.ts', 'Rye %% from next door %%', 'a comment'],
  ['.obsidian/app.json', '%%\nAsk for more pay\n%%', 'a comment'],
  ['hugo.toml', '{{% hugo-encryptor "caraway" %}}\nThe recipe\n{{% /hugo-encryptor %}}', 'encrypts text'],
  ['hugo.toml', '{{< encrypt caraway >}}The recipe{{< /encrypt >}}', 'encrypts text'],
  ['_config.yml', '{% encrypt caraway %}The recipe{% endencrypt %}', 'encrypts text'],
])('beside %s, the text %j makes a draft unless it is code', async (name, text, reason) => {
  const found = await read({
    [name]: '',
    'a.md': page() + text,
    'b.md': `${page()}~~~\n${text}\n~~~\n`,
    'c.md': page('freshet_status: published') + text,
  });
  expect(found).toEqual({ 'a.md': because(reason), 'b.md': SHOWN, 'c.md': SHOWN });
  expect(found['a.md']).not.toContain('caraway');
});

test('%% is plain text outside Obsidian', async () => {
  expect(await read({ 'a.md': `${page()}100%% rye` })).toEqual({ 'a.md': SHOWN });
});

test.each([
  ['_config.yml', 'timezone: Asia/Tokyo'],
  ['hugo.toml', 'timeZone = "Asia/Tokyo"'],
  ['pelicanconf.py', "TIMEZONE = 'Asia/Tokyo'"],
])('a time that is not read in the zone of %s is said', async (name, settings) => {
  const dated = (date: string) => `---\ntitle: A\ndate: ${date}\n---\n`;
  const folder = folderWith({
    [name]: settings,
    'content/a.md': dated('2020-01-02 09:00'),
    'content/b.md': dated('2020-01-02 09:00 +0100'),
    'content/c.md': dated('2020-01-02'),
  });
  const warnings = async (timezone?: string) =>
    (await readFolder(join(folder, 'content'), { timezone })).posts.map((post) => post.warnings);
  expect(await warnings()).toEqual([[because('--timezone Asia/Tokyo')], [], []]);
  expect(await warnings('UTC')).toEqual([[], [], []]);
});

test("Docusaurus's tags are their labels", async () => {
  const folder = folderWith({ 'a.md': page('tags: [rye, {label: Sour dough, permalink: /sour}]') });
  expect((await readFolder(folder, {})).posts[0]?.post.tags).toEqual(['rye', 'Sour dough']);
});
