import type { DeclaredQuery, Subject } from '../cache/purging/subject.ts';
import { WHOLE_REQUEST } from '../cache/responses/adapter.ts';
import { defineGetter, withFallback } from '../cache/responses/watch-fields.ts';
import { type Caller, type Fields, type HttpEvent, isPayload2 } from './event.ts';

/** Called when code reads something that is not in the cache key. Returns whether the code gets the value. */
type OnUnkeyed = (name: string) => boolean;

/** What the handler may see besides the subject. */
interface Extras {
  /** Undefined for the whole query. */
  query?: DeclaredQuery;
  caller?: Caller;
  /** Headers outside the key that a copy has too. Reading one goes to `onUnkeyed`. */
  shown?: string[];
  viaEdge: boolean;
}

/**
 * A copy of an event that has only what the cache key holds, so a handler may log it or pass it on. What is asked for
 * by a name that the copy lacks goes to `onUnkeyed`.
 */
export function keyedEvent(
  event: HttpEvent,
  subject: Subject,
  { query, caller, shown = [], viaEdge }: Extras,
  onUnkeyed: OnUnkeyed,
): HttpEvent {
  const isKeyed = (name: string): boolean => name === 'host' || Object.hasOwn(subject.headers, name);
  function keyedHeaders<Value>(all: Fields<Value> | null | undefined): Fields<Value> {
    const unkeyed = (name: string): Value | undefined =>
      !isKeyed(name.toLowerCase()) && onUnkeyed(name.toLowerCase()) ? all?.[name] : undefined;
    const copy = pick(all, (name) => isKeyed(name.toLowerCase()));
    for (const name of Object.keys(all ?? {})) {
      if (!(name in copy) && shown.includes(name.toLowerCase())) defineGetter(copy, name, () => unkeyed(name), true);
    }
    // A name that the copy has had comes here only once code has deleted it.
    const given = Object.keys(copy);
    return withFallback(copy, (name) => (given.includes(name) ? undefined : unkeyed(name)));
  }

  const { http, identity, authorizer: _, authentication: __, ...context } = event.requestContext ?? {};
  // Behind CloudFront the address is an edge's, and says nothing of the viewer.
  const isOfViewer = (name: string): boolean => name === 'userAgent' || (name === 'sourceIp' && !viaEdge);
  const ofViewer = (from: Fields, name: string): unknown =>
    onUnkeyed(name === 'userAgent' ? 'user-agent' : name) ? from[name] : undefined;
  const edgeAddress = viaEdge ? { sourceIp: identity?.sourceIp } : {};
  const requestContext = {
    ...context,
    ...(http && {
      http: withFallback(
        pick(http, (name) => !isOfViewer(name)),
        (name) => (isOfViewer(name) ? ofViewer(http, name) : undefined),
      ),
    }),
    ...(identity && {
      identity: withFallback({ ...edgeAddress, ...caller?.identity }, (name) =>
        isOfViewer(name) ? ofViewer(identity, name) : caller?.identity[name],
      ),
    }),
    ...(caller?.authorizer && { authorizer: caller.authorizer }),
    ...(caller?.authentication && { authentication: caller.authentication }),
  };

  const keyed: HttpEvent = {
    ...event,
    ...parametersOf(event, query),
    headers: keyedHeaders(event.headers),
    requestContext,
  };
  if (event.multiValueHeaders) keyed.multiValueHeaders = keyedHeaders(event.multiValueHeaders);
  if (isPayload2(event)) keyed.rawQueryString = subject.query;
  if (isPayload2(event) && !isKeyed('cookie')) {
    const get = (): string[] | undefined => (onUnkeyed('cookie') ? event.cookies : undefined);
    defineGetter(keyed, 'cookies', get, shown.includes('cookie'));
  }
  // A runtime's handler inside this one must not take the copy for a request that has yet to pass the gate.
  if (event.freshet) keyed.freshet = { reads: [WHOLE_REQUEST], lambdaFields: event.freshet.lambdaFields };
  return keyed;
}

type Parameters = Pick<HttpEvent, 'queryStringParameters' | 'multiValueQueryStringParameters'>;

/** From the event's own, since a wrapper may have changed them. They have the route's defaults, and one order. */
export function parametersOf(event: HttpEvent, query: DeclaredQuery | undefined): Parameters {
  function keyed<Value>(given: Fields<Value> | null | undefined, spell: (fallback: string) => Value): typeof given {
    const defaults = Object.entries(query ?? {}).flatMap(([name, value]) =>
      value === null ? [] : [[name, spell(value)]],
    );
    const all = { ...Object.fromEntries(defaults), ...pick(given, (name) => !query || Object.hasOwn(query, name)) };
    const sorted = Object.entries<Value>(all).sort(([a], [b]) => (a < b ? -1 : 1));
    return given || sorted.length > 0 ? Object.fromEntries(sorted) : given;
  }
  const queryStringParameters = keyed(event.queryStringParameters, (value) => value);
  if (isPayload2(event)) return { queryStringParameters };
  const multiValueQueryStringParameters = keyed(event.multiValueQueryStringParameters, (value) => [value]);
  return { queryStringParameters, multiValueQueryStringParameters };
}

function pick<Value>(fields: Fields<Value> | null | undefined, isWanted: (name: string) => boolean): Fields<Value> {
  const names = Object.keys(fields ?? {}).filter(isWanted);
  return Object.fromEntries(names.map((name) => [name, fields?.[name]]));
}
