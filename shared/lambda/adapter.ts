import type { Subject } from '../cache/purging/subject.ts';
import type { RequestState } from '../cache/request-state.ts';
import {
  type Adapter,
  type Read,
  type Run,
  TABLE_READ,
  type Usage,
  WHOLE_REQUEST,
  WHOLE_URL,
} from '../cache/responses/adapter.ts';
import { changesNothing } from '../cache/responses/cacheable.ts';
import type { Identify } from '../cache/responses/identity.ts';
import { hasOpenCredentials, isCredential } from '../cache/responses/identity.ts';
import { fingerprint, type Input, partsOf } from '../cache/responses/inputs.ts';
import type { CacheRouteOptions, Route } from '../cache/responses/route.ts';
import { fingerprintOfCaller, watchCaller } from '../cache/responses/watch-fields.ts';
import { checkTags, lacksValue } from '../cache/tags.ts';
import type { EdgePolicy } from '../http/edge.ts';
import { unwatchedHeaders } from '../http/gate.ts';
import type { Reply } from '../http/payload.ts';
import { additionsTo, type Caller, callerOf, type HttpEvent, headersOf, isPayload2 } from './event.ts';
import { keyedEvent } from './keyed-event.ts';
import { describeRequest, identifyCaller } from './request.ts';
import { NO_REPLY, toReply } from './result.ts';

/** Options for `cached()` around a plain Lambda handler. `tags`, `key` and `partition` are called with the event. */
export interface RouteOptions<Event> extends CacheRouteOptions<Event> {}

/** One `cached()`. */
export interface PlainRoute extends Pick<RouteOptions<HttpEvent>, 'tags' | 'key' | 'partition'> {
  route: Route;
  edge: EdgePolicy;
  identify?: Identify<HttpEvent>;
  /** The request during which `cached()` was called, if any. */
  madeIn?: RequestState;
}

export interface Invocation {
  event: HttpEvent;
  /** The handler's other arguments. */
  args: unknown[];
  /** From `canonicalPath`. */
  path: string;
  state: RequestState;
  handle(event: HttpEvent): unknown;
}

export interface PlainAdapter extends Adapter {
  /** Whether the request has credentials that neither the route's `scope` nor a wrapper accounts for. */
  hasOpenCredentials: boolean;
  /** What the handler returned, once it has run. */
  last?: { returned: unknown; reply?: Reply };
}

/** Shows the response cache one request to a plain handler. */
export async function plainAdapter(cached: PlainRoute, invocation: Invocation): Promise<PlainAdapter> {
  const { route, tags = [], key } = cached;
  const { state } = invocation;
  const { freshet } = invocation.event;
  const event = {
    ...invocation.event,
    headers: invocation.event.headers && unwatchedHeaders(invocation.event.headers),
  };
  const identification = await identifyCaller(event, cached);
  const headers = headersOf(event);
  const caller = callerOf(event);
  const properties = additionsTo(event, invocation.args);
  const implicitInputs = [...properties.keys()].map((name): Input => `property ${name}`);
  const request = describeRequest(cached, event, invocation.path, { headers, caller, identification, implicitInputs });
  const shown = request.shown?.names ?? [];

  // Without the gate nothing tells what a wrapper has read.
  const wrapperReads = freshet?.reads ?? [];
  const toRead = (name: string): Read => ({
    name,
    present: headers.has(name) || name === WHOLE_REQUEST || name === TABLE_READ,
  });
  const earlier = { reads: wrapperReads.length, looseReads: state.looseReads };
  const unkeyedReads: string[] = [];

  function fingerprintOf(input: Input): string {
    const { kind, name = '' } = partsOf(input);
    if (kind === 'caller') return fingerprintOfCaller(caller, name);
    return fingerprint(kind === 'property' ? properties.get(name) : headers.get(name));
  }

  function callerFor({ inputs }: Usage): Caller | undefined {
    if (!request.caller) return request.user && caller;
    return watchCaller(caller, (input) => {
      inputs[input] ??= fingerprintOf(input);
    });
  }

  /** Code that asks for a header outside the key gets it, and its response is then not cached. */
  function eventFor(subject: Subject, usage: Usage): HttpEvent {
    const { inputs, asked } = usage;
    const query = route.query && subject.declared;
    return keyedEvent(event, subject, { query, caller: callerFor(usage), shown, viaEdge: !!request.edge }, (name) => {
      if (shown.includes(name)) {
        asked.add(name);
        return true;
      }
      if (changesNothing(route, name) || name === 'accept-encoding') return false;
      // Requests that have one get another key.
      if (request.shown && isCredential(name) && !headers.has(name)) return false;
      if (route.scope && isCredential(name)) {
        if (headers.has(name)) asked.add(name);
        return false;
      }
      // The edge keys on these two, so a response to a request without them is right for all others without.
      if (['authorization', 'cookie'].includes(name) && !headers.has(name)) inputs[`request ${name}`] = '';
      else unkeyedReads.push(name);
      return true;
    });
  }

  const adapter: PlainAdapter = {
    request,
    describe(subject) {
      if (!key && typeof tags !== 'function') return { tags: checkTags(tags) };
      const usage: Usage = { inputs: {}, asked: new Set() };
      const keyed = eventFor(subject, usage);
      const built = typeof tags === 'function' ? tags(keyed) : tags;
      const isWhole = !lacksValue(built, () => `${request.path}?${request.search}`);
      return {
        tags: isWhole ? checkTags(built) : undefined,
        key: key && { ...usage, value: key(watchNames(keyed, usage)) },
      };
    },
    async run(subject): Promise<Run> {
      // Freshet cannot see which query parameters a plain handler reads, or what `partition` has passed to it.
      const assumed = request.shown ? [WHOLE_URL, ...route.vary, ...request.shown.read] : [WHOLE_REQUEST];
      const usage: Usage = { inputs: {}, asked: new Set(assumed) };
      for (const input of implicitInputs) usage.inputs[input] = fingerprintOf(input);
      const returned = await invocation.handle(subject ? eventFor(subject, usage) : invocation.event);
      const reply = toReply(returned, isPayload2(event));
      adapter.last = { returned, reply };
      return { ...usage, ...(reply ?? { ...NO_REPLY, doubt: 'unreadable' }) };
    },
    earlierReads: [
      ...wrapperReads,
      ...(identification.identify?.names ?? []),
      ...(identification.identify?.readsAddress ? ['sourceIp'] : []),
      ...(state.looseReads > 0 ? [TABLE_READ] : []),
    ].map(toRead),
    laterReads() {
      const loose = state.looseReads > earlier.looseReads ? [TABLE_READ] : [];
      return [...wrapperReads.slice(earlier.reads), ...unkeyedReads, ...loose].map(toRead);
    },
    implicitInputs,
    fingerprint: fingerprintOf,
    hasOpenCredentials:
      caller || identification.identify?.result
        ? !route.scope && !route.isPartitioned
        : hasOpenCredentials(route, [...headers.keys()], [...wrapperReads, ...(request.shown?.read ?? [])].map(toRead)),
  };
  return adapter;
}

/** For a route's `key`: notes the query names, headers and properties that it reads. */
function watchNames(event: HttpEvent, { inputs, asked }: Usage): HttpEvent {
  const noteHeader = (name: string): unknown => asked.add(name.toLowerCase());
  const noteQuery = (name: string): unknown => asked.add(`?${name}`);
  const noteProperty = (name: string): void => {
    inputs[`property ${name}`] = '';
  };
  const fields = {
    ...event,
    headers: onGet(event.headers, noteHeader),
    multiValueHeaders: onGet(event.multiValueHeaders, noteHeader),
    queryStringParameters: onGet(event.queryStringParameters, noteQuery),
    multiValueQueryStringParameters: onGet(event.multiValueQueryStringParameters, noteQuery),
    requestContext: onGet(event.requestContext, noteProperty),
  };
  return onGet(fields, noteProperty);
}

function onGet<Target extends object | null | undefined>(target: Target, listener: (name: string) => unknown): Target {
  if (!target) return target;
  return new Proxy(target, {
    get(_, name) {
      listener(String(name));
      return Reflect.get(target, name);
    },
  });
}
