import { basename, dirname, join, posix, sep } from 'node:path';
import { ignoreWarning } from '../../decode.ts';
import { type Field, isRecord, splitFrontMatter, toRecord } from '../read/front-matter.ts';
import type { Folder } from './folder.ts';
import { MARKDOWN_EXTENSION } from './folder.ts';
import { exclusions, globSource, listOf, pathPattern, type ScopedRule, trimPath } from './rules.ts';

const LANGUAGE: string = '[a-z]{2,3}(?:-[a-z]{2,4})?';
const SECTION_PAGE: RegExp = new RegExp(`^_index(?:\\.${LANGUAGE})?\\.(?:md|markdown|mdx|html)$`, 'i');
const BUNDLE_PAGE: RegExp = new RegExp(`^index(?:\\.${LANGUAGE})?\\.(?:md|markdown|mdx)$`, 'i');
const TRANSLATION: RegExp = new RegExp(`\\.(${LANGUAGE})\\.\\w+$`, 'i');
const CONFIG: RegExp = /^(?:hugo|zola|config)\.(?:toml|ya?ml|json)$/;
/** Much else is called `config`. */
const SITE_SETTING: RegExp = /baseURL|^baseurl|^base_url|[Cc]ascade|ignore[Ff]iles|ignored_content/m;

/** The settings files of a Hugo or Zola site that has its root here, the one that overrides the others first. */
export function findConfigs(root: Folder): [Folder, string][] {
  const nested: string[] = root.names.includes('config') ? ['config/production', 'config/_default'] : [];
  return [...nested.map((name) => root.child(name)), root].flatMap((folder: Folder) =>
    folder
      .find(CONFIG)
      .filter((name) => !name.startsWith('config') || folder.mentions(name, SITE_SETTING))
      .map((name): [Folder, string] => [folder, name]),
  );
}

export function configRules(root: Folder): ScopedRule[] {
  return findConfigs(root).flatMap(([folder, name]) =>
    folder.rules(name, (): ScopedRule[] => {
      const origin: string = folder.label(name);
      const settings: Record<string, unknown> = lowerKeys(folder.settings(name));
      const { cascade, ignorefiles, ignored_content }: Record<string, unknown> = settings;
      const ignored: RegExp[] = listOf(ignorefiles).map((source) => new RegExp(String(source)));
      const isIgnored = (path: string): boolean => ignored.some((pattern) => pattern.test(fullPath(root, path)));
      return [
        ...cascadeRules(cascade, origin, root),
        ...exclusions(ignored_content, `ignored_content in ${origin}`, ['content']),
        { kind: 'hides', reason: `ignoreFiles in ${origin} leaves it out`, covers: isIgnored },
        ...languageRules(tableOf(folder, settings, 'languages'), settings.disablelanguages, origin),
        ...mountRules(tableOf(folder, settings, 'module').mounts),
      ];
    }),
  );
}

/** Under `config/`, a table of the settings may be a file of its own. */
function tableOf(folder: Folder, settings: Record<string, unknown>, key: string): Record<string, unknown> {
  const isSplit: boolean = basename(dirname(folder.path)) === 'config';
  const [file]: string[] = isSplit ? folder.find(new RegExp(`^${key}\\.(?:toml|ya?ml|json)$`)) : [];
  return lowerKeys(settings[key] ?? (file && folder.settings(file)));
}

function languageRules(languages: Record<string, unknown>, disableLanguages: unknown, origin: string): ScopedRule[] {
  const disabled: Set<string> = new Set([
    ...listOf(disableLanguages).map((code) => String(code).toLowerCase()),
    ...Object.keys(languages).filter((code) => lowerKeys(languages[code]).disabled === true),
  ]);
  const folderOf = (code: string): string => trimPath(String(lowerKeys(languages[code]).contentdir ?? 'content'));
  // A folder that a language in use reads too is still built.
  const inUse: string[] = [
    'content',
    ...Object.keys(languages)
      .filter((code) => !disabled.has(code))
      .map(folderOf),
  ];
  return [...disabled].map((code): ScopedRule => {
    const own: RegExp | undefined = inUse.includes(folderOf(code)) ? undefined : pathPattern(folderOf(code));
    const covers = (path: string): boolean => languageOf(path) === code || own?.test(path) === true;
    return { kind: 'hides', reason: `the language "${code}" is disabled for the site of ${origin}`, covers };
  });
}

function mountRules(mounts: unknown): ScopedRule[] {
  return listOf(mounts)
    .map(lowerKeys)
    .filter(({ target }) => String(target).startsWith('content'))
    .flatMap(({ source, excludefiles }): ScopedRule[] => {
      const globs: string[] = listOf(excludefiles).map((glob) => posix.join(String(source), String(glob)));
      return exclusions(globs, `excludeFiles in the mount of ${source}`);
    });
}

export function isSection(folder: Folder): boolean {
  return folder.find(SECTION_PAGE).length > 0;
}

export function sectionRules(folder: Folder): ScopedRule[] {
  const pages: string[] = folder.find(SECTION_PAGE);
  const languages: (string | undefined)[] = pages.map(languageOf);
  return pages.flatMap((name: string): ScopedRule[] => {
    // A post that has no section page in its own language answers to all of them.
    const covers = (path: string): boolean =>
      languageOf(path) === languageOf(name) || !languages.includes(languageOf(path));
    const read = (): ScopedRule[] => {
      const origin: string = folder.label(name);
      const own: Field[] = splitFrontMatter(folder.text(name), ignoreWarning).fields ?? [];
      const fields: Record<string, unknown> = toRecord(own.filter(({ key }) => key.toLowerCase() !== 'cascade'));
      return [
        { kind: 'section', origin, fields, covers },
        ...cascadeRules(lowerKeys(toRecord(own)).cascade, origin, folder).map(
          (rule): ScopedRule => ({ ...rule, covers: (path) => covers(path) && rule.covers(path) }),
        ),
      ];
    };
    return folder.rules(name, read, covers);
  });
}

/** Beside an `index.md` and its translations, Hugo takes every file at any depth for a resource of that page. */
export function bundleRules(folder: Folder): ScopedRule[] {
  const [page]: string[] = folder.find(BUNDLE_PAGE);
  if (page === undefined || isSection(folder)) return [];
  const reason: string = `Hugo makes no page of the other files in a bundle (${folder.label(page)})`;
  return [{ kind: 'hides', reason, covers: (path) => !BUNDLE_PAGE.test(path) }];
}

function cascadeRules(cascade: unknown, file: string, folder: Folder): ScopedRule[] {
  return listOf(cascade)
    .filter(isRecord)
    .map((fields): ScopedRule => {
      const { target, _target }: Record<string, unknown> = lowerKeys(fields);
      const { path, kind, environment, ...others }: Record<string, unknown> = lowerKeys(target ?? _target);
      const isForPosts: boolean = matcher(kind).test('page') && matcher(environment).test('production');
      const pattern: RegExp = matcher(path);
      return {
        kind: Object.keys(others).length === 0 ? 'defaults' : 'possible-defaults',
        origin: `the cascade of ${file}`,
        fields,
        covers: (post) => isForPosts && pagePaths(fullPath(folder, post)).some((each) => pattern.test(each)),
      };
    });
}

/** What a cascade's `path` may call a file. Without a folder named `content`, any folder may be the site's top. */
function pagePaths(file: string): string[] {
  const names: string[] = file.split('/');
  const top: number = names.lastIndexOf('content') + 1;
  const hasLanguageFolder: boolean = /^[a-z]{2}(?:-[a-z]{2,4})?$/i.test(names[top] ?? '');
  const known: number[] = hasLanguageFolder ? [top, top + 1] : [top];
  return (top > 0 ? known : [...names.keys()]).flatMap((start: number): string[] => {
    const path: string = `/${names.slice(start).join('/')}`;
    const page: string = path.replace(TRANSLATION.test(path) ? TRANSLATION : MARKDOWN_EXTENSION, '');
    return [path, page.replace(/\/index$/, '').replaceAll(' ', '-')].flatMap((each) => [each, each.slice(1)]);
  });
}

function matcher(glob: unknown): RegExp {
  return new RegExp(`^${globSource(String(glob || '**'))}$`, 'i');
}

function fullPath(folder: Folder, path: string): string {
  return join(folder.path, path).replaceAll(sep, '/');
}

function languageOf(path: string): string | undefined {
  return TRANSLATION.exec(path)?.[1]?.toLowerCase();
}

function lowerKeys(table: unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(table ?? {}).map(([key, value]) => [key.toLowerCase(), value]));
}
