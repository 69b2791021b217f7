import type { HonoRequest } from 'hono';
import { WHOLE_QUERY, WHOLE_REQUEST, WHOLE_URL } from '../cache/responses/adapter.ts';

/**
 * Sees what code reads of a `Request`. A proxy is put between the object and its class, where every property is looked
 * up, and where the platform looks too when it checks an object's class before copying it, as in `new Request(raw)`.
 * What is not known to be harmless counts as reading everything. `self-check.ts` proves that this works.
 */

/** `name` is as in `Read`. `unfollowed` says that the request has gone where its reads cannot be seen. */
export type OnRead = (name: string, unfollowed?: boolean) => void;

const LISTENER = Symbol('listener');
const HARMLESS_OF_REQUEST: PropertyKey[] = ['headers', 'method', 'signal', 'body', 'bodyUsed', 'then'];
const HEADER_METHODS: PropertyKey[] = ['get', 'has', 'set', 'append', 'delete', 'forEach'];

/** These two are set only during synchronous calls, so requests can share them. */
let isOwnUse = false;
let queried: string | undefined;

/** For Freshet's own look at a request. `work` must read before its first `await`. */
export function unwatched<Result>(work: () => Result): Result {
  const before = isOwnUse;
  isOwnUse = true;
  try {
    return work();
  } finally {
    isOwnUse = before;
  }
}

/**
 * Gives the function that watches a request. All share one proxy, since a prototype for each would slow down all code
 * that touches them. A check of the class does not say whose it is, so `onCopy` has to work that out.
 */
export function createRequestWatcher(onCopy: () => void): (request: Request, onRead: OnRead) => void {
  const proxies = new Map<object, object>();

  function proxyOver(base: object, onGet: typeof getOfRequest): object {
    return new Proxy(Object.create(base), {
      get(_, member, receiver) {
        if (isOwnUse) return Reflect.get(base, member, receiver);
        // The platform's own getters check the class too.
        const value = unwatched(() => Reflect.get(base, member, receiver));
        return onGet(receiver[LISTENER], member, value);
      },
      getPrototypeOf() {
        if (!isOwnUse) onCopy();
        return base;
      },
    });
  }

  function interpose(target: object, onRead: OnRead, onGet: typeof getOfRequest): boolean {
    // A property of its own would be found before the proxy, and another app may be watching already.
    if (!Object.isExtensible(target) || Object.keys(target).length > 0 || Object.hasOwn(target, LISTENER)) return false;
    const base = Object.getPrototypeOf(target);
    if (!proxies.has(base)) proxies.set(base, proxyOver(base, onGet));
    Object.defineProperty(target, LISTENER, { value: onRead });
    return Reflect.setPrototypeOf(target, proxies.get(base) ?? base);
  }

  return (request, onRead) => {
    const headers = unwatched(() => request.headers);
    const isWatched = interpose(headers, onRead, getOfHeaders) && interpose(request, onRead, getOfRequest);
    if (!isWatched) onRead(WHOLE_REQUEST, true);
  };
}

function getOfRequest(onRead: OnRead, member: PropertyKey, value: unknown): unknown {
  if (member === 'url') onRead(queried ?? WHOLE_URL);
  else if (!HARMLESS_OF_REQUEST.includes(member)) onRead(WHOLE_REQUEST, true);
  return value;
}

function getOfHeaders(onRead: OnRead, member: PropertyKey, value: unknown): unknown {
  if (!HEADER_METHODS.includes(member)) {
    onRead(WHOLE_REQUEST, true);
    return value;
  }
  return function (this: Headers, ...args: unknown[]): unknown {
    if (member === 'get' || member === 'has') onRead(`${args[0]}`.toLowerCase());
    if (member === 'forEach') onRead(WHOLE_REQUEST);
    return unwatched(() => Reflect.apply(value as () => unknown, this, args));
  };
}

/** Hono takes the whole URL to find one query name. This lets the watch tell which. */
export function watchQuery(req: HonoRequest): void {
  for (const method of ['query', 'queries'] as const) {
    const find = req[method] as (name?: string) => unknown;
    Reflect.set(req, method, (name?: string) => {
      queried = name ? `?${name}` : WHOLE_QUERY;
      try {
        return find.call(req, name);
      } finally {
        queried = undefined;
      }
    });
  }
}
