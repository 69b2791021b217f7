import type { Context, MiddlewareHandler } from 'hono';
import { inRequest, type RequestState } from '../cache/request-state.ts';
import { type Read, TABLE_READ, WHOLE_QUERY, WHOLE_REQUEST, WHOLE_URL } from '../cache/responses/adapter.ts';
import { ownValue, propertiesBeyond } from '../cache/responses/inputs.ts';
import type { AppEnv, Invocation } from './app.ts';
import { createRequestWatcher, unwatched, watchQuery } from './watch-request.ts';

/** Records what the middleware around `cached()` reads from one request, and adds to it. */
export interface Watch {
  /** All that has been read of the whole request so far, oldest first. */
  reads(): Read[];
  note(name: string): void;
  /** What has been put on the context, its request, its `env` or Lambda's context, by name. */
  properties(): Map<string, unknown>;
  /** Lambda's invocation, if the watch is the first middleware of the app that Lambda's handler has called. */
  invocation?: Invocation;
  /** Whether a `cached()` has taken the request. */
  taken?: boolean;
  /** Whether all middleware has finished. A handler that a timeout gave up on runs on after that. */
  ended?: boolean;
  /** Set by `cached()`, to be run when all middleware has finished. */
  finish?: () => Promise<void>;
}

/** On the context. A `WeakMap` would make each request's objects outlive a garbage collection. */
const WATCH = Symbol('watch');

/** In `c.env`, these hold the whole request: from Lambda, and from Hono's adapter for Node. */
const WHOLE_IN_ENV: PropertyKey[] = ['event', 'requestContext', 'incoming'];
/** Hono and Freshet change these themselves. */
const OWN_PROPERTIES: PropertyKey[] = [WATCH, 'finalized', 'error', 'routeIndex', 'raw', 'metrics', 'review', 'reply'];

/** Lambda runs one request at a time. Elsewhere, copying one request counts as a read of all, which only costs hits. */
const underWay = new Set<Watch>();
const watchRequest = createRequestWatcher(() => {
  for (const watch of underWay) watch.note(WHOLE_REQUEST);
});

/** The first middleware of an app with cached routes. */
export const watchRequests: MiddlewareHandler<AppEnv> = async (c, next) => {
  if (WATCH in c) return next();
  if (c.req.method !== 'GET' && c.req.method !== 'HEAD') return inRequest(authorizationOf(c), next);
  // An app that is below another app's middleware, or served by another adapter, cannot know what those read.
  // Nothing comes before a bare `app.request()`.
  const wrapperReads = c.req.routeIndex > 0 ? undefined : c.env ? c.env.wrapperReads : [];
  await watching(c, wrapperReads ?? [WHOLE_REQUEST], next);
};

/** Runs `work` with the request's watch. In an app without `watchRequests`, anything may have been read. */
export function withWatch(c: Context<AppEnv>, work: (watch: Watch) => Promise<void>): Promise<void> {
  const watch: Watch | undefined = Reflect.get(c, WATCH);
  return watch ? work(watch) : watching(c, [WHOLE_REQUEST], work);
}

function authorizationOf(c: Context<AppEnv>): string | undefined {
  return unwatched(() => c.req.header('authorization'));
}

function watching(c: Context<AppEnv>, wrapperReads: string[], work: (watch: Watch) => Promise<void>): Promise<void> {
  return inRequest(authorizationOf(c), async (request) => {
    const { reads, note } = watchReads(c, wrapperReads, request);
    const { env } = c;
    if (env) {
      c.env = new Proxy(env, {
        get(_, name) {
          if (WHOLE_IN_ENV.includes(name)) note(WHOLE_REQUEST);
          // An app that is handed this `env` has more before it than the wrapper.
          return name === 'wrapperReads' ? undefined : Reflect.get(env, name);
        },
      });
    }
    const watch: Watch = {
      reads,
      note,
      properties: watchProperties(c, env),
      invocation: wrapperReads === env?.wrapperReads ? env : undefined,
    };
    Reflect.set(c, WATCH, watch);
    underWay.add(watch);
    try {
      await work(watch);
      watch.ended = true;
      await watch.finish?.();
    } finally {
      underWay.delete(watch);
    }
  });
}

function watchReads(c: Context<AppEnv>, wrapperReads: string[], request: RequestState): Pick<Watch, 'reads' | 'note'> {
  const { raw } = c.req;
  const reads: Read[] = [];
  const seen = { wrapperReads: 0, looseReads: 0 };

  function readsOf(name: string): Read[] {
    if (name === WHOLE_REQUEST || name === TABLE_READ) return [{ name, present: true }];
    // `has` would throw on a name that no header can have.
    if (name[0] !== '?') return [{ name, present: /^[\w!#$%&'*+.^`|~-]+$/.test(name) && raw.headers.has(name) }];
    const given = raw.url.includes('?') ? [...new URL(raw.url).searchParams.keys()].map((each) => `?${each}`) : [];
    const names = name === WHOLE_URL || name === WHOLE_QUERY ? [WHOLE_QUERY, ...given] : [name];
    return names.map((each) => ({ name: each, present: given.includes(each) }));
  }
  const note = (name: string): void => void reads.push(...unwatched(() => readsOf(name)));
  watchRequest(raw, note);
  watchQuery(c.req);

  return {
    note,
    reads() {
      for (const name of wrapperReads.slice(seen.wrapperReads)) note(name);
      if (request.looseReads > seen.looseReads) note(TABLE_READ);
      Object.assign(seen, { wrapperReads: wrapperReads.length, looseReads: request.looseReads });
      return [...reads];
    },
  };
}

function watchProperties(c: Context<AppEnv>, env: AppEnv['Bindings']): Watch['properties'] {
  const holders = [c, c.req, env ?? {}].map((holder) => ({ holder, before: { ...holder } }));
  const lambdaContext = env?.lambdaContext ?? {};
  const lambdaFields = env?.lambdaFields ?? Object.keys(lambdaContext);
  return () => {
    const changed = new Map(propertiesBeyond(lambdaContext, lambdaFields));
    for (const name of Object.keys(c.req.raw)) changed.set(name, ownValue(c.req.raw, name));
    for (const { holder, before } of holders) {
      for (const name of Reflect.ownKeys(holder)) {
        const isAsBefore = name in before && Reflect.get(holder, name) === Reflect.get(before, name);
        if (!isAsBefore && !OWN_PROPERTIES.includes(name)) changed.set(String(name), ownValue(holder, name));
      }
    }
    return changed;
  };
}
