import { nodeCrypto } from '../../crypto.ts';

/** The query parameters that a route reads, each with its default or null. */
export type DeclaredQuery = Record<string, string | null>;

/** The parts of a request that are in its cache key. The handler sees only these, and purge rules match against them. */
export interface Subject {
  route: string;
  params: Record<string, string>;
  path: string;
  declared: DeclaredQuery;
  /** From `canonicalQuery`. */
  query: string;
  /** The headers that the route varies on. A missing one is empty. */
  headers: Record<string, string>;
  user?: string;
}

/** Only the declared names, in one order and one encoding, with the defaults filled in. */
export function canonicalQuery(declared: DeclaredQuery, search: string): string {
  const names = Object.keys(declared).sort();
  if (names.length === 0) return '';
  const given = new URLSearchParams(search);
  const canonical = new URLSearchParams();
  for (const name of names) {
    const fallback = declared[name];
    const values = given.has(name) || typeof fallback !== 'string' ? given.getAll(name) : [fallback];
    for (const value of values) canonical.append(name, value);
  }
  return canonical.toString();
}

/** A write costs by the kilobyte, and anyone can send a long request, so only this much of each part is stored as text. */
const KEPT_LENGTH = 64;
const HASH_LENGTH = 16;

/** Shortens long text to its start and a hash. Abbreviating the result again changes nothing. */
export function abbreviate(text: string): string {
  if (text.length <= KEPT_LENGTH + HASH_LENGTH) return text;
  return text.slice(0, KEPT_LENGTH) + nodeCrypto.hash('sha256', text, 'hex').slice(0, HASH_LENGTH);
}

/** Errs towards yes, since the path may be abbreviated. */
export function startsWith(path: string, prefix: string): boolean {
  return path.startsWith(prefix.slice(0, KEPT_LENGTH));
}

export function normalizeHeaderValue(headerValue: string): string {
  return headerValue.toLowerCase().replace(/\s/g, '');
}

/** As an entry stores it. */
export function abbreviateSubject({ route, params, path, declared, query, headers }: Subject): Subject {
  const each = (fields: Record<string, string>, change: (text: string) => string): Record<string, string> =>
    Object.fromEntries(Object.entries(fields).map(([name, text]) => [name, change(text)]));
  return {
    route,
    params: each(params, abbreviate),
    path: abbreviate(path),
    declared,
    query: abbreviate(query),
    headers: each(headers, (value) => abbreviate(normalizeHeaderValue(value))),
  };
}
