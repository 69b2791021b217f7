import { isOrdinary } from '../../http/headers.ts';
import { type Read, type Shown, WHOLE_QUERY, WHOLE_REQUEST, WHOLE_URL } from './adapter.ts';
import type { Input } from './inputs.ts';
import { isHarmless, type Route } from './route.ts';

/**
 * Who the caller is: the request's credentials, and the app's own `identify` and `partition` functions. Both functions
 * see the whole request.
 */

/** The caller, according to your own sign-in. Add any fields: with `scope: 'user'`, all of them are in the cache key. */
export interface Identity {
  /** The user's id. `cache.purge({ user })` selects by it. */
  id: string;
}

/** Returns the caller of a request, or nothing if the caller is not signed in. */
export type Identify<Request> = (
  request: Request,
) => Identity | null | undefined | Promise<Identity | null | undefined>;

export function checkedIdentify<Request>(identify: Identify<Request> | undefined): Identify<Request> | undefined {
  if (identify === undefined || typeof identify === 'function') return identify;
  throw new TypeError(`identify must be a function, not ${typeof identify}`);
}

/** What `identify` or `partition` read of the request. */
export interface Reading {
  /** As in `Read`. */
  names: string[];
  inputs: Input[];
}

/**
 * What the handler of a route with `scope: 'user'` or `partition` is shown besides its key: what those two read, and
 * the request's credentials. Give `identify`'s reading only where its result is in the key.
 */
export function shownBy(
  route: Route,
  { identify, partition }: { identify?: Reading; partition?: Reading },
  headers: string[],
  search: string,
): Shown {
  const all = [...(identify?.names ?? []), ...(partition?.names ?? [])];
  const isWhole = (name: string): boolean => [WHOLE_REQUEST, WHOLE_QUERY, WHOLE_URL].includes(name);
  const hasQuery = all.includes(WHOLE_QUERY) || all.includes(WHOLE_URL);
  const query = hasQuery ? [...new URLSearchParams(search).keys()].map((name) => `?${name}`) : [];
  // Code that lists the headers is looking for one of the app's own. The ordinary ones differ on every request.
  const listed = all.includes(WHOLE_REQUEST) ? headers.filter((name) => !isOrdinary(name)) : [];
  const isShown = (name: string): boolean => isCredential(name) && route.scope !== 'public' && !isHarmless(route, name);
  const read = [...all.filter((name) => !isWhole(name)), ...query, ...listed];
  const names = [...new Set([...read, ...headers.filter(isShown)])].sort();
  const compared = names.filter((name) => !name.startsWith('?') && !identify?.names.includes(name));
  return { names, read, compared, inputs: [...(identify?.inputs ?? []), ...(partition?.inputs ?? [])] };
}

/** No list of such headers is complete, so this errs towards yes. */
export function isCredential(header: string): boolean {
  return /auth|cookie|token|secret|session|(?:api|access)-?key|jwt|signature|passw/.test(header);
}

/** Whether any of these headers says who is asking, and is neither in the route's key nor harmless. */
export function hasCredentials({ vary, harmless }: Route, headers: string[]): boolean {
  return headers.some((name) => isCredential(name) && !vary.includes(name) && !harmless.includes(name));
}

/**
 * Whether a request has credentials that no auth middleware has read, on a route with no `scope`.
 * A handler that Freshet cannot see into must then get the whole request.
 */
export function hasOpenCredentials(route: Route, headers: string[], earlierReads: Read[]): boolean {
  const unread = headers.filter((header) => !earlierReads.some(({ name }) => name === header));
  return !route.scope && hasCredentials(route, unread);
}
