import * as eleventy from './eleventy.ts';
import type { Folder } from './folder.ts';
import * as hugo from './hugo.ts';
import * as jekyll from './jekyll.ts';
import { COMMENTS } from './obsidian.ts';
import { EVERY_FILE, exclusions, pathPattern, type ScopedRule } from './rules.ts';

export interface Generator {
  name: 'Hugo' | 'Zola' | 'Hexo' | 'Jekyll' | 'Pelican' | 'Quartz' | 'Eleventy' | 'other';
  /** Whether a site of this kind has its root in the folder. */
  isAt(root: Folder): boolean;
  rules?(root: Folder): ScopedRule[];
  /** Where the site has a folder of this name, it builds nothing outside it. */
  content?: RegExp;
}

const has =
  (pattern: RegExp) =>
  (root: Folder): boolean =>
    root.find(pattern).length > 0;

const isZola = (root: Folder): boolean =>
  hugo.findConfigs(root).some(([folder, name]) => name === 'zola.toml' || folder.mentions(name, /^base_url[ \t]*=/m));

export const GENERATORS: readonly Generator[] = [
  { name: 'Hexo', isAt: jekyll.isHexo, rules: jekyll.configRules, content: /^source$/ },
  {
    name: 'Pelican',
    isAt: has(/^pelicanconf\.py$/),
    rules: (root) => scriptRules(root, 'pelicanconf.py', pelicanRules),
    content: /^content$/,
  },
  {
    name: 'Quartz',
    isAt: has(/^quartz\.config\.ts$/),
    rules: (root) => scriptRules(root, 'quartz.config.ts', quartzRules),
    content: /^content$/,
  },
  { name: 'Eleventy', isAt: has(eleventy.CONFIG), rules: eleventy.gitIgnoreRules },
  { name: 'other', isAt: has(/^astro\.config\./), content: /^(?:src|content)$/ },
  { name: 'other', isAt: has(/^(?:(?:docusaurus|next|nuxt)\.config\.|gatsby-config\.|mkdocs\.ya?ml$|\.vitepress$)/) },
  // These come last, as sites of other kinds have a config.yml too, or a _config.yml for GitHub Pages.
  { name: 'Zola', isAt: isZola, rules: hugo.configRules, content: /^content$/ },
  { name: 'Hugo', isAt: (root) => hugo.findConfigs(root).length > 0, rules: hugo.configRules, content: /^content/ },
  {
    name: 'Jekyll',
    isAt: has(jekyll.CONFIG),
    rules: (root) => [...jekyll.configRules(root), jekyll.UNDATED_POSTS, jekyll.GEMS],
  },
];

/** The zone in which a site that has its root here reads times that name none. */
export function timezoneOf(root: Folder): string | undefined {
  const own: [Folder, string][] = [...root.find(jekyll.CONFIG), 'pelicanconf.py'].map((name) => [root, name]);
  const setting: RegExp = /^timezone[ \t]*[:=][ \t]*u?["']?([\w/+-]+)/im;
  for (const [folder, name] of [...own, ...hugo.findConfigs(root)]) {
    if (folder.mentions(name, setting)) return setting.exec(folder.text(name))?.[1];
  }
  return undefined;
}

/** Settings that are a program are not run, but searched, without their comments. */
function scriptRules(root: Folder, name: string, search: (code: string, origin: string) => ScopedRule[]): ScopedRule[] {
  return root.rules(name, () => search(root.text(name).replace(/^[ \t]*(?:#|\/\/).*/gm, ''), root.label(name)));
}

function pelicanRules(code: string, origin: string): ScopedRule[] {
  const rules: ScopedRule[] = ['ARTICLE_EXCLUDES', 'IGNORE_FILES'].flatMap((list) => excludedBy(list, code, origin));
  const articles: string[] = listIn(code, 'ARTICLE_PATHS');
  if (articles.length > 0) {
    const built: RegExp[] = [...articles, 'pages', ...listIn(code, 'PAGE_PATHS')].map((path) =>
      pathPattern(path, ['**']),
    );
    const covers = (path: string): boolean => !built.some((pattern) => pattern.test(path));
    rules.push({ kind: 'hides', reason: `it is outside ARTICLE_PATHS in ${origin}`, covers });
  }
  if (/DEFAULT_METADATA[^})]*status["']?\s*[:=]\s*["'](?!published)/i.test(code)) {
    rules.push({ kind: 'defaults', origin, fields: { status: 'draft' }, covers: EVERY_FILE });
  }
  return rules;
}

function quartzRules(code: string, origin: string): ScopedRule[] {
  const rules: ScopedRule[] = [...excludedBy('ignorePatterns', code, origin), COMMENTS];
  if (code.includes('ExplicitPublish')) {
    rules.push({ kind: 'defaults', origin, fields: { publish: false }, covers: EVERY_FILE });
  }
  return rules;
}

function excludedBy(list: string, code: string, origin: string): ScopedRule[] {
  return exclusions(listIn(code, list), `${list} in ${origin}`, ['**']);
}

function listIn(code: string, name: string): string[] {
  const items: string = new RegExp(`${name}\\s*[:=]\\s*[[(]([^\\])]*)`).exec(code)?.[1] ?? '';
  return [...items.matchAll(/["']([^"'\n]*)["']/g)].map(([, item = '']) => item);
}
