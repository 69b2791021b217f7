import { isRecord } from '../read/front-matter.ts';
import type { Folder } from './folder.ts';
import { EVERY_FILE, exclusions, listOf, pathPattern, type ScopedRule, trimPath } from './rules.ts';

/** Jekyll's settings, and Hexo's, which have the same name. */
export const CONFIG: RegExp = /^_config\.(?:ya?ml|toml)$/;
const HEXO_SETTING: RegExp = /^(?:source_dir|public_dir|new_post_name|skip_render|render_drafts|encrypt)[ \t]*:/m;

export function isHexo(root: Folder): boolean {
  if (root.find(CONFIG).length === 0) return false;
  if (root.mentions('package.json', /"hexo"/) || root.mentions('_config.yml', HEXO_SETTING)) return true;
  const saysJekyll: boolean = root.names.includes('Gemfile') || root.mentions('_config.yml', /^source:|jekyll/m);
  return !saysJekyll && root.child('source').names.includes('_posts');
}

export function configRules(root: Folder): ScopedRule[] {
  return root.find(CONFIG).flatMap((name: string) =>
    root.rules(name, (): ScopedRule[] => {
      const origin: string = root.label(name);
      const settings: Record<string, unknown> = root.settings(name);
      const bases: string[] = [settings.source ?? settings.source_dir ?? 'source', settings.collections_dir ?? []]
        .flat()
        .map(String);
      return [
        ...defaultRules(settings.defaults, origin, bases),
        ...exclusions(listOf(settings.exclude).map(asPrefix), `exclude in ${origin}`, bases),
        ...exclusions(settings.ignore, `ignore in ${origin}`, bases),
        ...exclusions(settings.skip_render, `skip_render in ${origin}`, bases),
        ...lockedTags(settings.encrypt, origin),
      ];
    }),
  );
}

/** Jekyll leaves out every path that starts with an entry of `exclude`. */
function asPrefix(entry: unknown): unknown {
  return typeof entry === 'string' ? entry.replace(/[^/]$/, '$&*') : entry;
}

export const UNDATED_POSTS: ScopedRule = {
  kind: 'hides',
  reason: 'Jekyll builds a file in _posts only if its name starts with a date',
  covers: (path) => /(?:^|\/)_posts\//.test(path) && !/\/\d{2,4}-\d\d?-\d\d?-[^/]*$/.test(path),
};

export const GEMS: ScopedRule = {
  kind: 'hides',
  reason: 'Jekyll leaves out the gems under vendor',
  covers: (path) => /^vendor\/(?:bundle|cache|gems|ruby)\//.test(path),
};

/** The names with a leading `_` that the site builds all the same. */
export function shownNames(root: Folder): string[] {
  try {
    const { include, source, collections, collections_dir }: Record<string, unknown> = root.settings(
      root.find(CONFIG)[0] ?? '',
    );
    const built: string[] = Object.entries(collections ?? {})
      .filter(([, collection]) => isRecord(collection) && collection.output === true)
      .map(([name]) => `_${name}`);
    return [...[include, source, collections_dir].flatMap(listOf).map((name) => trimPath(String(name))), ...built];
  } catch {
    // Settings that cannot be read hide every post anyway.
    return [];
  }
}

/** A longer path overrides a shorter one, then a scope with a type, then the later one. */
function defaultRules(defaults: unknown, file: string, bases: readonly string[]): ScopedRule[] {
  return listOf(defaults)
    .filter(isRecord)
    .map(({ scope, values }) => {
      const { path, type }: Record<string, unknown> = isRecord(scope) ? scope : {};
      return { path: trimPath(String(path ?? '')), type: String(type ?? ''), fields: isRecord(values) ? values : {} };
    })
    .reverse()
    .sort((a, b) => b.path.length - a.path.length || Number(b.type !== '') - Number(a.type !== ''))
    .map(({ path, type, fields }): ScopedRule => {
      const pattern: RegExp = pathPattern(path, bases);
      const covers = (post: string): boolean => pattern.test(post) && ['', ...typesOf(post)].includes(type);
      return { kind: 'defaults', origin: `the defaults of ${file}`, fields, covers };
    });
}

/** Older sites name a type in the singular. */
function typesOf(path: string): string[] {
  const type: string = /(?:^|\/)_([^/]+)\//.exec(path)?.[1] ?? 'pages';
  return [type, type.replace(/s$/, '')];
}

/** hexo-blog-encrypt asks for a password on every post that has one of these tags. */
function lockedTags(encrypt: unknown, origin: string): ScopedRule[] {
  return listOf(isRecord(encrypt) ? encrypt.tags : undefined)
    .filter(isRecord)
    .map(({ name }): ScopedRule => {
      const reason: string = `encrypt in ${origin} locks the tag "${name}"`;
      return { kind: 'hides', reason, tag: String(name), covers: EVERY_FILE };
    });
}
