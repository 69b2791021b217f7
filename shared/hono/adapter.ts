import type { Context, Next } from 'hono';
import type { Adapter, CacheRequest, Read } from '../cache/responses/adapter.ts';
import type { Identity } from '../cache/responses/identity.ts';
import type { CacheRouteOptions, Route } from '../cache/responses/route.ts';
import { checkTags, lacksValue } from '../cache/tags.ts';
import { type EdgePolicy, NO_EDGE } from '../http/edge.ts';
import { Problem } from '../http/problem.ts';
import type { AppEnv } from './app.ts';
import { earlierState } from './earlier-state.ts';
import type { Identification, OwnSignIn } from './identity.ts';
import { type KeyedContext, keyedContext } from './keyed-context.ts';
import { runHandler } from './run-handler.ts';
import type { Watch } from './watch.ts';
import { unwatched } from './watch-request.ts';

/** Options for `cached()` in a Hono app. `tags`, `key` and `partition` are called with Hono's context. */
// Hono does not give middleware the route's path type. This path makes `c.req.param()` a string for any name.
export interface RouteOptions extends CacheRouteOptions<Context<AppEnv, `/:${string}`>> {}

/** One `cached()` of an app. */
export interface HonoRoute extends Pick<RouteOptions, 'tags' | 'key'>, OwnSignIn {
  edge: EdgePolicy;
  /** The API's public URL. */
  url: string;
}

interface HonoAdapter extends Adapter, Pick<KeyedContext, 'watchSkipped'> {
  /** The response headers that earlier middleware has set. */
  headers: Headers;
}

/** Shows the response cache one request to a Hono app. `guardReads` are those of the middleware before `cached()`. */
export function honoAdapter(
  cached: HonoRoute,
  c: Context<AppEnv>,
  next: Next,
  watch: Watch,
  { guardReads, identification }: { guardReads: Read[]; identification: Identification },
): HonoAdapter {
  const { route, url, tags, key } = cached;
  const earlierReads = watch.reads();
  const read = (identification.shown?.read ?? []).map((name): Read => ({ name, present: true }));
  const earlier = earlierState(c, route, watch, [...guardReads, ...read]);
  const request = requestOf(cached, c, identification);
  let made: KeyedContext | undefined;
  /** Created on first use: a hit does not need it unless the route has a `key` or a `tags` function. */
  function keyed(): KeyedContext {
    made ??= keyedContext(c, { route, url, watch, earlier, request });
    return made;
  }

  return {
    request,
    describe: (subject) => ({
      key: key && keyed().run(subject, (usage) => ({ ...usage, value: key(c) })),
      tags: typeof tags === 'function' ? keyed().run(subject, () => tagsOf(cached, c)) : tagsOf(cached, c),
    }),
    run: (subject) => keyed().run(subject, (usage) => runHandler(c, next, { keyed: keyed(), earlier, usage })),
    earlierReads,
    laterReads: () => watch.reads().slice(earlierReads.length),
    implicitInputs: earlier.implicitInputs,
    fingerprint: earlier.fingerprint,
    headers: earlier.headers,
    watchSkipped: (names) => keyed().watchSkipped(names),
  };
}

export function requestOf(
  { route, edge }: HonoRoute,
  c: Context<AppEnv>,
  identification: Identification = {},
): CacheRequest {
  const { raw } = c.req;
  const { pathname, search } = new URL(unwatched(() => raw.url));
  const header = (name: string): string | undefined => unwatched(() => raw.headers.get(name)) ?? undefined;
  return {
    path: pathname,
    params: c.req.param(),
    search,
    header,
    edge: edge === NO_EDGE ? undefined : edge,
    signedIn: route.scope === 'user' || !!identification.identity || !!header('authorization'),
    user: route.scope === 'user' ? userOf(route, identification.identity ?? c.get('user')) : undefined,
    partition: identification.partition,
    shown: identification.shown,
    caller: callerOf(route, c, identification),
  };
}

/** The variable `user`, if the handler is shown it and the key does not hold it. */
function callerOf({ scope, isPartitioned }: Route, c: Context<AppEnv>, { identity }: Identification): unknown {
  if (scope !== 'user') return isPartitioned ? c.get('user') : undefined;
  return identity && identity !== c.get('user') ? c.get('user') : undefined;
}

/** Earlier middleware may have set a `user` of its own, and without an id all of those would share an entry. */
function userOf({ name }: Route, details: Identity | undefined): CacheRequest['user'] {
  if (!details) throw new Problem(401, 'missing_token', 'This needs you to be signed in');
  const id = `${details.id ?? ''}`;
  if (id) return { id, details };
  const detail = `The cached route "${name}" has scope: 'user', and the variable "user" has no id`;
  throw new Problem(
    500,
    'unknown_user',
    `${detail}. Return an \`id\` from \`identify\`, or give your own variable another name`,
  );
}

/** Calls the route's `tags` function. Undefined if it built a tag from a value that is missing. */
export function tagsOf({ route, tags = [] }: HonoRoute, c: Context<AppEnv>): readonly string[] | undefined {
  if (typeof tags !== 'function') return checkTags(tags);
  const built = tags(c);
  if (!lacksValue(built, () => c.req.url)) return checkTags(built);

  const paths = c.req.matchedRoutes.map(({ path }) => path);
  const own = paths[c.req.routeIndex] ?? '';
  const parameters = (path: string): string[] => path.match(/(?<=\/:)\w+/g) ?? [];
  const missing = paths.flatMap(parameters).find((parameter) => !parameters(own).includes(parameter));
  if (missing === undefined) return undefined;
  const detail = `The cached route "${route.name}" builds a tag from the parameter "${missing}", which its path ${own} lacks`;
  throw new Problem(500, 'unknown_parameter', `${detail}. Put cached() on the route that has :${missing}`);
}
