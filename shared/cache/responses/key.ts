import { canonicalQuery, type Subject } from '../purging/subject.ts';
import { entryId, sharedResponseId } from '../storage/layout.ts';
import { type CacheRequest, type Description, WHOLE_QUERY, WHOLE_REQUEST, WHOLE_URL } from './adapter.ts';
import { fingerprint } from './inputs.ts';
import { type Route, withoutDefaults } from './route.ts';
import { shapeOf } from './watch-fields.ts';

/** Hono's `etag()` and validators read these, but a cached response is right whatever their values are. */
export const INERT_HEADERS = ['if-none-match', 'if-modified-since', 'content-type', 'content-length'];

/** The part of a request that is in the key, and so all that the handler is shown. */
export function subjectOf(route: Route, request: CacheRequest): Subject {
  const { path, params, search, edge, shown } = request;
  const own = route.query ?? withoutDefaults(edge?.query ?? new URLSearchParams(search).keys());
  const more = shown?.names.flatMap((name) => (name.startsWith('?') ? name.slice(1) : []));
  const declared = more ? { ...withoutDefaults(more), ...own } : own;
  return {
    route: route.name,
    params,
    path,
    declared,
    query: canonicalQuery(declared, search),
    headers: Object.fromEntries(route.vary.map((name) => [name, request.header(name) ?? ''])),
    user: request.user?.id,
  };
}

/** Whether requests that share an entry agree in a header or `?name`. */
export function isInKey({ query, vary, scope }: Route, name: string): boolean {
  if (name.startsWith('?')) return !query || Object.hasOwn(query, name.slice(1));
  return name === 'host' || vary.includes(name) || (name === 'authorization' && scope === 'user');
}

export interface Key {
  id: string;
  /** What the handler is shown and `id` lacks, with its values: names that `key` never read, and headers that `partition` did. */
  leftOut: Map<string, unknown>;
  /** The key to try second, for when one of those, or a field of the caller, turns out to matter. */
  withAllNames?: () => Key;
  /** Whether its URL can have other entries for the same request. */
  isSecond?: boolean;
}

export function keyOf(build: string, route: Route, request: CacheRequest, subject: Subject, { key }: Description): Key {
  const unread = key ? valuesOf(subject).filter(([name]) => !isRead(name, key.asked)) : [];
  const compared = (request.shown?.compared ?? []).map((name): [string, unknown] => [name, request.header(name)]);
  function idWith(names: unknown[]): string {
    const variant = [key ? key.value : [subject.query, subject.headers], names, request.variant];
    // An entry records nothing about fields that its handler never saw, so requests that share it must have the same fields.
    if (request.shown) variant.push([fingerprint(request.partition), request.shown.names, shapeOf(request.caller)]);
    // A per-user key holds all of the user that a handler can see, so that a change of role or name is another entry.
    return request.user
      ? entryId(build, subject.route, subject.path, variant, request.user)
      : sharedResponseId(build, subject.path, subject.route, variant);
  }
  function withAllNames(): Key {
    const caller = request.caller === undefined ? [] : [fingerprint(request.caller)];
    return { id: idWith([...unread, ...compared, ...caller]), leftOut: new Map(), isSecond: true };
  }
  // Without a list of query parameters, an entry could not record that its handler read one that the request lacked.
  const isListless = !!key && !route.query && !request.edge?.query;
  const leftOut = new Map([...(isListless ? [] : unread), ...compared]);
  return { id: idWith(isListless ? unread : []), leftOut, withAllNames, isSecond: isListless };
}

function valuesOf({ declared, query, headers }: Subject): [name: string, value: unknown][] {
  const given = new URLSearchParams(query);
  const names = Object.keys(declared).sort();
  return [...names.map((name): [string, unknown] => [`?${name}`, given.getAll(name)]), ...Object.entries(headers)];
}

function isRead(name: string, asked: Set<string>): boolean {
  return asked.has(name) || asked.has(name.startsWith('?') ? WHOLE_QUERY : WHOLE_REQUEST);
}

/** For a handler, a doubt counts as a read. For `key` it does not. Either way the name stays in the cache key. */
export function mayBeRead(name: string, asked: Set<string>): boolean {
  return isRead(name, asked) || asked.has(WHOLE_REQUEST) || (name.startsWith('?') && asked.has(WHOLE_URL));
}
