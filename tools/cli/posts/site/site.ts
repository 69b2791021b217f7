import { realpathSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { eleventyRules } from './eleventy.ts';
import { Folder } from './folder.ts';
import { GENERATORS, type Generator, timezoneOf } from './generators.ts';
import { bundleRules, isSection, sectionRules } from './hugo.ts';
import { shownNames } from './jekyll.ts';
import { vaultRules } from './obsidian.ts';
import type { Rule, ScopedRule } from './rules.ts';

/** What the folders around a file say about it. */
export interface SiteContext {
  /** Missing when no settings file shows which generator builds the site. */
  generator?: Generator['name'];
  /** As the site's settings name it. */
  timezone?: string;
  /** The nearest first. */
  rules: Rule[];
  /** Whether the file seems to be a part of another page. */
  isResource?: boolean;
}

/** One folder on the way down to a file. */
interface Level {
  folder: Folder;
  parent?: Level;
  /** The outermost one: themes bring settings of their own. */
  generator?: Generator['name'];
  timezone?: string;
  /** Whether this folder, or one above it, is laid out as Hugo's content is. */
  isContent: boolean;
  shownNames: readonly string[];
  rules: ScopedRule[];
  bundles: ScopedRule[];
}

/** Enough to get from `src/content/blog/2024` to the site's root. */
const MAX_LEVELS_UP: number = 4;
const BUILDS_UNDERSCORES: readonly (string | undefined)[] = ['Hugo', 'Zola', 'Pelican'];

/** Returns a function that takes a file's path from the imported folder, and reads each folder's settings once. */
export function openSite(folder: string): (file: string) => SiteContext {
  // A link may lead into a site as well as out of one.
  const imported: string = findTop(resolve(folder)).isSite ? resolve(folder) : realpathSync(folder);
  const top: string = findTop(imported).path;
  const levels: Map<string, Level> = new Map();

  function levelAt(path: string): Level {
    const level: Level =
      levels.get(path) ??
      readLevel(new Folder(path, imported), path === top ? undefined : levelAt(dirname(path)), imported);
    levels.set(path, level);
    return level;
  }

  return (file: string): SiteContext => {
    const path: string = join(imported, file);
    const nearest: Level = levelAt(dirname(path));
    const found: SiteContext = { generator: nearest.generator, timezone: nearest.timezone, rules: [] };
    for (let level: Level | undefined = nearest; level !== undefined; level = level.parent) {
      const below: string = relative(level.folder.path, path).replaceAll(sep, '/');
      const bundles: Rule[] = level.bundles.filter((rule) => rule.covers(below));
      found.rules.push(...level.rules.filter((rule) => rule.covers(below)), ...bundles);
      found.isResource ||= bundles.length > 0;
    }
    return found;
  };
}

/** The site's root, or else the highest folder whose section pages and data files may still count. */
function findTop(imported: string): { path: string; isSite: boolean } {
  for (let path: string = imported, up: number = 0; ; path = dirname(path), up++) {
    const folder: Folder = new Folder(path, imported);
    const isSite: boolean = GENERATORS.some(({ isAt }) => isAt(folder));
    if (isSite || up === MAX_LEVELS_UP || path === dirname(path)) return { path, isSite };
  }
}

function readLevel(folder: Folder, parent: Level | undefined, imported: string): Level {
  const here: Generator | undefined = GENERATORS.find(({ isAt }) => isAt(folder));
  const generator: Level['generator'] = parent?.generator ?? here?.name;
  const shown: readonly string[] = here?.name === 'Jekyll' ? shownNames(folder) : (parent?.shownNames ?? []);
  const isInside: boolean = !relative(imported, folder.path).startsWith('..');
  const isBelow: boolean = isInside && folder.path !== imported;
  const isContentRoot: boolean = basename(folder.path) === 'content';
  // Most generators have an index.md beside their pages, so at the top it takes a sign of Hugo to mean a bundle.
  const mayBeBundle: boolean =
    (generator ?? 'Hugo') === 'Hugo' && here === undefined && !isContentRoot && (isBelow || parent?.isContent === true);

  const rules: ScopedRule[] = [
    ...sectionRules(folder),
    ...((generator ?? 'Eleventy') === 'Eleventy' ? eleventyRules(folder) : []),
    // Where a generator builds the site, Obsidian is only its editor.
    ...(generator === undefined ? vaultRules(folder) : []),
    ...(here?.rules?.(folder) ?? []),
    ...contentRules(folder, here),
  ];
  if ((isInside || generator !== undefined) && !BUILDS_UNDERSCORES.includes(generator)) {
    rules.push(underscoreRule(shown));
  }
  const isContent: boolean = parent?.isContent === true || isContentRoot || isSection(folder);
  return {
    folder,
    parent,
    generator,
    timezone: here && !parent?.generator ? timezoneOf(folder) : parent?.timezone,
    isContent,
    shownNames: shown,
    rules,
    bundles: mayBeBundle ? bundleRules(folder) : [],
  };
}

/** Keeps a site's README, archetypes and themes out. */
function contentRules(root: Folder, generator: Generator | undefined): ScopedRule[] {
  const folders: string[] = generator?.content ? root.find(generator.content) : [];
  if (folders.length === 0) return [];
  const reason: string = `it is outside the site's ${folders[0]} folder`;
  return [{ kind: 'hides', reason, covers: (path) => !folders.includes(firstName(path)) }];
}

function underscoreRule(shown: readonly string[]): ScopedRule {
  const covers = (path: string): boolean => /^_(?!(?:posts|drafts)\/)/i.test(path) && !shown.includes(firstName(path));
  return { kind: 'hides', reason: 'a name in its path starts with _', covers };
}

function firstName(path: string): string {
  return path.split('/', 1)[0] ?? '';
}
