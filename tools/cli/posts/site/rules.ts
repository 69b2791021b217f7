/** What something outside a post's file says about whether the site shows the post. */
export type Rule =
  /** `tag` narrows it to the posts that have that tag, and `prose` to those whose body matches it outside code. */
  | { kind: 'hides'; reason: string; tag?: string; prose?: RegExp }
  /**
   * - `defaults` stand in for fields that the post, or a nearer rule, does not give.
   * - `possible-defaults` may not be meant for the post, so they can hide it but override nothing.
   * - A `section` that is hidden takes the post with it, whatever the post says.
   */
  | { kind: 'defaults' | 'possible-defaults' | 'section'; origin: string; fields: Record<string, unknown> };

/** A rule, and the files below its folder that it is for. The path is relative to that folder. */
export type ScopedRule = Rule & { covers(path: string): boolean };

export const EVERY_FILE = (): boolean => true;

/** A value that settings may give once or as a list. */
export function listOf(value: unknown): unknown[] {
  return [value ?? []].flat();
}

const TOKENS: Readonly<Record<string, string>> = { '**/': '(?:.*/)?', '**': '.*', '?': '[^/]', '{': '(?:', '}': ')' };

/**
 * The source of a regular expression for a glob.
 *
 * @param star What `*` stands for. Generators disagree on whether it stops at a slash.
 */
export function globSource(glob: string, star: string = '[^/]*'): string {
  return glob.replace(/\*\*\/?|\[[^\]]+\]|[^\w/]/g, (token: string): string => {
    if (token === '*') return star;
    if (token === ',' && glob.includes('{')) return '|';
    if (token.startsWith('[') && token.length > 1) return token.replace('[!', '[^');
    return TOKENS[token] ?? `\\${token}`;
  });
}

/** Matches a file that the glob names, or that is in a folder which it names, from any of the `bases`. */
export function pathPattern(glob: string, bases: readonly string[] = []): RegExp {
  const from: string = bases.map((base) => `(?:${globSource(trimPath(base))}/)?`).join('');
  const source: string = globSource(trimPath(glob), '.*');
  return new RegExp(source === '' ? '' : `^${from}${source}(?:/|$)`);
}

export function trimPath(path: string): string {
  return path.trim().replace(/^\.?\/|^\.$|\/$/g, '');
}

/** Rules for a list of files that the site leaves out. */
export function exclusions(globs: unknown, setting: string, bases: readonly string[] = []): ScopedRule[] {
  return listOf(globs)
    .filter((glob) => glob !== null && trimPath(String(glob)) !== '')
    .map((glob): ScopedRule => {
      const pattern: RegExp = pathPattern(String(glob), bases);
      return { kind: 'hides', reason: `${setting} leaves it out`, covers: (path) => pattern.test(path) };
    });
}
