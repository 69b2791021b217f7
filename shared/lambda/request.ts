import { type CacheRequest, WHOLE_QUERY, WHOLE_REQUEST } from '../cache/responses/adapter.ts';
import { hasCredentials, type Identify, type Identity, type Reading, shownBy } from '../cache/responses/identity.ts';
import type { Input } from '../cache/responses/inputs.ts';
import type { Route } from '../cache/responses/route.ts';
import { toPlainData, watchFields } from '../cache/responses/watch-fields.ts';
import type { EdgePolicy } from '../http/edge.ts';
import { edgeKeyOf, listedNames } from './behavior.ts';
import { type Caller, type HttpEvent, headersOf, idOf, isPayload2, pathOf, searchOf } from './event.ts';
import { parametersOf } from './keyed-event.ts';

/** What the app's `identify` and `partition` returned, and what they read. */
interface Identification {
  identify?: Reading & { result?: Identity; readsAddress: boolean };
  partition?: Reading & { result: unknown };
}

export async function identifyCaller(
  event: HttpEvent,
  { identify, partition }: { identify?: Identify<HttpEvent>; partition?: (event: HttpEvent) => unknown },
): Promise<Identification> {
  async function call<Result>(ask: (event: HttpEvent) => Result) {
    const paths: string[][] = [];
    const result = toPlainData(await ask(watchFields(event, (path) => paths.push(path)))) ?? undefined;
    return { result, ...readingOf(event, paths), readsAddress: paths.some((path) => path[2] === 'sourceIp') };
  }
  return { identify: identify && (await call(identify)), partition: partition && (await call(partition)) };
}

function readingOf(event: HttpEvent, paths: string[][]): Reading {
  const below = (...fields: string[]): string[] =>
    paths.flatMap(([field = '', name]) => (fields.includes(field) && name !== undefined ? name : []));
  const has = (field: string): boolean => paths.some((path) => path.at(-1) === field);
  const headers = below('headers', 'multiValueHeaders').map((name) => name.toLowerCase());
  const sent = [...headersOf({ ...event, cookies: undefined }).keys()];
  const isListing = sent.length > 1 && sent.every((name) => headers.includes(name));
  const names = [
    ...(isListing ? [WHOLE_REQUEST] : headers),
    ...(has('cookies') ? ['cookie'] : []),
    ...(has('userAgent') ? ['user-agent'] : []),
    ...(has('rawQueryString') ? [WHOLE_QUERY] : []),
    ...below('queryStringParameters', 'multiValueQueryStringParameters').map((name) => `?${name}`),
  ];
  const properties = [...paths.map(([field]) => field), ...below('requestContext')];
  return { names, inputs: properties.map((name): Input => `property ${name}`) };
}

/** What has been found out about an event. */
interface Found {
  headers: Map<string, string>;
  caller?: Caller;
  identification: Identification;
  /** What wrappers have added. */
  implicitInputs: Input[];
}

/** An event, as the response cache knows requests. */
export function describeRequest(
  { route, edge, key }: { route: Route; edge: EdgePolicy; key?: unknown },
  event: HttpEvent,
  path: string,
  found: Found,
): CacheRequest {
  const { headers, caller, identification, implicitInputs } = found;
  const search = searchOf(event);
  const names = [...headers.keys()];
  const user = route.scope === 'user' ? userOf(found) : undefined;
  const readings = { identify: user && identification.identify, partition: identification.partition };
  const listed = listedNames(edge, headers);
  const sent = (): string[] => [...names, ...[...new URLSearchParams(search).keys()].map((name) => `?${name}`)];
  return {
    path,
    params: event.pathParameters ?? {},
    search,
    header: (name) => headers.get(name),
    edge: event.freshet ? edge : listed && edgeKeyOf(route, listed, sent(), implicitInputs),
    signedIn:
      !!caller || !!identification.identify?.result || headers.has('authorization') || hasCredentials(route, names),
    user,
    partition: identification.partition?.result,
    shown: user || route.isPartitioned ? shownBy(route, readings, names, search) : undefined,
    // Without `identify`, a user's key holds the caller whole.
    caller: (user ? identification.identify : identification.partition) && caller,
    variant: variantOf(route, event, headers, !!key),
  };
}

function userOf({ caller, identification: { identify } }: Found): CacheRequest['user'] {
  if (!identify) return caller && { id: idOf(caller), details: caller };
  const id = `${identify.result?.id ?? ''}`;
  return id ? { id, details: identify.result } : undefined;
}

function variantOf(route: Route, event: HttpEvent, headers: Map<string, string>, hasKey: boolean): unknown {
  // A wrapper may have changed the parameters, or added some. `key` stands only for those that the request had.
  const given = new URLSearchParams(searchOf(event));
  const parameters = Object.values(parametersOf(event, route.query))
    .flatMap((each) => Object.entries<unknown>(each ?? {}))
    .filter(([name]) => !hasKey || !(given.has(name) || (route.query && Object.hasOwn(route.query, name))));
  const spellings = Object.keys(event.headers ?? {}).filter((name) => route.vary.includes(name.toLowerCase()));
  const { domainName, stage } = event.requestContext ?? {};
  const { resource, routeKey, pathParameters, stageVariables } = event;
  return [
    [isPayload2(event), headers.get('host'), domainName, stage, stageVariables],
    [pathOf(event), resource, routeKey, pathParameters, parameters, hasKey ? [] : spellings.sort()],
  ];
}
