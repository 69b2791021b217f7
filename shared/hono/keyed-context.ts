import { AsyncLocalStorage } from 'node:async_hooks';
import type { Context } from 'hono';
import type { Subject } from '../cache/purging/subject.ts';
import { type CacheRequest, type Usage, WHOLE_REQUEST } from '../cache/responses/adapter.ts';
import { type Input, isHarmlessInput, OPAQUE } from '../cache/responses/inputs.ts';
import type { Route } from '../cache/responses/route.ts';
import { watchCaller } from '../cache/responses/watch-fields.ts';
import type { AppEnv } from './app.ts';
import type { EarlierState } from './earlier-state.ts';
import { accessorOf, onCall } from './intercept.ts';
import type { Watch } from './watch.ts';
import { createRequestWatcher, type OnRead, unwatched } from './watch-request.ts';

/**
 * Makes one Hono context show different requests to different code. The handler and the route's `tags` and `key` run
 * in a "view", which shows only what is in the cache key. So they cannot put anything else into a response that other
 * callers will get. All other code sees the whole request, also while the handler runs.
 */

/** What the code in a view has done. */
export interface ViewUsage extends Usage {
  passedBack: Set<string>;
  /** The variables that it has set. */
  ownVariables: Set<string>;
  innerRoutes?: Route[];
  /** Whether it is the handler, and that has not finished. */
  isRunning?: boolean;
  /** Its response will not be cached, so nothing is hidden from it any more. */
  seesAll?: boolean;
}

interface View {
  c: Context<AppEnv>;
  usage: ViewUsage;
  subject?: Subject;
  /** Made when it is first asked for, since most `tags` functions never do. */
  request?: Request;
  onRead?: OnRead;
  user: unknown;
  /** The view's watched copy of a user who is not in the cache key. */
  caller?: unknown;
}

export interface KeyedContext {
  /** Runs `work` in a view. Without a `subject` nothing is hidden. */
  run<Result>(subject: Subject | undefined, work: (usage: ViewUsage) => Result): Result;
  /** For a hit, whose handler would have set these variables. Gives those of them that are read from now on. */
  watchSkipped(names: string[]): Set<string>;
  /** Whether the calling code is in a view. */
  isInside(): boolean;
  /** Notes that the calling code, if it may be in a view, uses an input. */
  use(input: Input): void;
}

const views = new AsyncLocalStorage<View>();
const watchRequest = createRequestWatcher(() => views.getStore()?.onRead?.(WHOLE_REQUEST, true));
const takeRaw = accessorOf<Request>('raw');
const takeVar = accessorOf<object>('var');

function viewOf(c: Context<AppEnv>): View | undefined {
  const view = views.getStore();
  return view?.c === c ? view : undefined;
}

interface Options {
  route: Route;
  url: string;
  watch: Watch;
  earlier: EarlierState;
  request: Pick<CacheRequest, 'shown' | 'caller'>;
}

export function keyedContext(c: Context<AppEnv>, { route, url, watch, earlier, request }: Options): KeyedContext {
  const { shown, caller } = request;
  const { get, set } = c;
  let whole = c.req.raw;
  /** The last view, which is the handler's once that has started. */
  let latest: View | undefined;
  /** The variables and validated data that code in a view has supplied itself. */
  const own = new Set<Input>();

  /** While the handler runs, any use may be its own, from a callback that has lost its async context. */
  function use(input: Input, view = viewOf(c) ?? (latest?.usage.isRunning ? latest : undefined)): void {
    if (!view || own.has(input)) return;
    const print = view.usage.inputs[input] ?? earlier.fingerprint(input);
    view.usage.inputs[input] = print;
    if (print === OPAQUE && view.usage.isRunning && !isHarmlessInput(route, input)) showAll(view);
  }

  /** A function that the handler was given may read the request, and must get what it would without a cache. */
  function showAll(view: View): void {
    if (view.usage.seesAll) return;
    view.usage.seesAll = true;
    // It may be half way through copying the request that it has.
    const held = view.request;
    unwatched(() => whole.headers.forEach((value, name) => void held?.headers.set(name, value)));
    view.request = undefined;
  }

  function requestOf(view: View): Request {
    const { subject, usage } = view;
    if (!subject) return whole;
    const request = unwatched(() => {
      const query = usage.seesAll ? withDefaults(new URL(whole.url).searchParams, subject) : subject.query;
      const more = shown ? [...whole.headers].filter(([name]) => shown.names.includes(name)) : [];
      const keyed = Object.entries({ ...subject.headers, ...Object.fromEntries(more) });
      const headers = usage.seesAll ? whole.headers : keyed.filter(([, value]) => value);
      return new Request(`${url}${subject.path}${query && `?${query}`}`, { headers, signal: whole.signal });
    });
    view.onRead = (name, unfollowed) => {
      if (!usage.seesAll) usage.asked.add(name);
      if (unfollowed) use('credentials', view);
    };
    watchRequest(request, view.onRead);
    return Object.assign(request, Object.fromEntries(Object.entries(whole)));
  }

  /** The user is no input: the route's scope and `partition` decide whether a view has one. */
  function readUser(view: View | undefined): unknown {
    const user = get('user');
    if (!view) {
      if (latest?.usage.isRunning) watch.note('authorization');
      return user;
    }
    if (view.usage.seesAll && !view.caller) return view.user ?? user;
    if (caller && view.subject && (view.user ?? caller) === caller) {
      view.caller ??= watchCaller(caller, (input) => use(input, view));
      return view.caller;
    }
    if (user && !view.user) view.usage.asked.add('authorization');
    return view.user;
  }

  function readVariable(key: unknown): unknown {
    const [name, view] = [String(key), viewOf(c)];
    if (key === 'user') return readUser(view);
    if (!view && own.has(`variable ${name}`)) latest?.usage.passedBack.add(name);
    else use(`variable ${name}`);
    return get(key as never);
  }

  function writeVariable(key: unknown, value: unknown): void {
    const [name, view] = [String(key), viewOf(c)];
    if (view && key === 'user') view.user = value;
    else set(key as never, value as never);
    if (key === 'user') return;
    if (view) {
      view.usage.ownVariables.add(name);
      own.add(`variable ${name}`);
    } else if (!own.delete(`variable ${name}`)) earlier.variables.set(name, value);
  }

  function allVariables(): object {
    const variables = { ...Reflect.get(Object.getPrototypeOf(c), 'var', c), user: undefined };
    return new Proxy(variables, {
      get: (_, name) => (Object.hasOwn(Object.prototype, name) ? variables[name] : readVariable(name)),
      has: (_, name) => readVariable(name) !== undefined,
      getOwnPropertyDescriptor(_, name) {
        const value = readVariable(name);
        return value === undefined ? undefined : { value, enumerable: true, configurable: true, writable: true };
      },
      ownKeys() {
        use('variables');
        return Reflect.ownKeys(variables);
      },
    });
  }

  Object.assign(c, { get: readVariable, set: writeVariable });
  takeVar(c, { get: allVariables });
  takeRaw(c.req, {
    get() {
      const view = viewOf(c);
      if (view) view.request ??= requestOf(view);
      return view?.request ?? whole;
    },
    set(request) {
      const view = viewOf(c);
      if (view) view.request = request;
      else whole = request;
    },
  });
  onCall(c.req, ['valid'], (target) => use(`valid ${target}`));
  onCall(c.req, ['addValidatedData'], (target) => viewOf(c) && own.add(`valid ${target}`));

  return {
    run(subject, work) {
      const usage: ViewUsage = { inputs: {}, asked: new Set(), passedBack: new Set(), ownVariables: new Set() };
      latest = { c, usage, subject, user: !subject || subject.user ? get('user') : undefined };
      return views.run(latest, work, usage);
    },
    watchSkipped(names) {
      for (const name of names) own.add(`variable ${name}`);
      return this.run(undefined, ({ passedBack }) => passedBack);
    },
    isInside: () => viewOf(c) !== undefined,
    use: (input) => use(input),
  };
}

/** For a second `cached()`: runs `work` in a view that shows no more than the first one's. */
export function narrowView<Result>(
  c: Context<AppEnv>,
  route: Route,
  subject: Subject | undefined,
  work: () => Result,
): Result {
  const outer = viewOf(c);
  if (!outer) return work();
  outer.usage.innerRoutes = [...(outer.usage.innerRoutes ?? []), route];
  if (!subject) return work();
  return views.run({ ...outer, subject, request: undefined, user: subject.user ? outer.user : undefined }, work);
}

function withDefaults(query: URLSearchParams, { declared }: Subject): string {
  for (const [name, value] of Object.entries(declared)) if (value !== null && !query.has(name)) query.set(name, value);
  return query.toString();
}
