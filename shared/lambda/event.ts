import { propertiesBeyond } from '../cache/responses/inputs.ts';
import type { Admission } from '../http/gate.ts';

export type Fields<Value = unknown> = Record<string, Value | undefined>;

/** An event of API Gateway or a Function URL. Payload 1.0 has `httpMethod`, and 2.0 has `requestContext.http`. */
export interface HttpEvent {
  httpMethod?: string;
  path?: string;
  rawPath?: string;
  rawQueryString?: string;
  resource?: string;
  routeKey?: string;
  headers?: Fields<string> | null;
  multiValueHeaders?: Fields<string[]> | null;
  cookies?: string[];
  queryStringParameters?: Fields<string> | null;
  multiValueQueryStringParameters?: Fields<string[]> | null;
  pathParameters?: Record<string, string> | null;
  stageVariables?: Fields | null;
  body?: unknown;
  requestContext?: {
    requestId?: string;
    domainName?: string;
    stage?: string;
    http?: Fields<string>;
    identity?: Fields;
    authorizer?: Fields | null;
    authentication?: Fields | null;
    elb?: unknown;
  };
  /** Only if it came through Freshet's distribution. */
  freshet?: Admission;
}

export function methodOf(event: HttpEvent | undefined): string | undefined {
  return event?.requestContext?.http?.method ?? event?.httpMethod;
}

/** A load balancer's event looks like payload 1.0, but its query and its response have other formats. */
export function isCacheableEvent(event: HttpEvent | undefined): boolean {
  return methodOf(event) === 'GET' && !event?.body && !event?.requestContext?.elb;
}

export function isPayload2(event: HttpEvent): boolean {
  return event.requestContext?.http !== undefined;
}

export function pathOf(event: HttpEvent): string {
  return event.rawPath ?? event.path ?? '';
}

export function searchOf(event: HttpEvent): string {
  if (event.rawQueryString !== undefined) return event.rawQueryString;
  const given = Object.entries(event.multiValueQueryStringParameters ?? event.queryStringParameters ?? {});
  return new URLSearchParams(
    given.flatMap(([name, all = []]) => [all].flat().map((one): [string, string] => [name, one])),
  ).toString();
}

/** By their names in lower case. Payload 1.0 has each header twice, in the case that it was sent in. */
export function headersOf({ headers, multiValueHeaders, cookies }: HttpEvent): Map<string, string> {
  const all = new Map<string, string>();
  function add(name: string, value: string | undefined): void {
    if (value === undefined) return;
    const known = all.get(name.toLowerCase()) ?? value;
    all.set(name.toLowerCase(), known === value ? value : `${known}, ${value}`);
  }
  for (const [name, values] of Object.entries(multiValueHeaders ?? {})) add(name, values?.join(', '));
  for (const [name, value] of Object.entries(headers ?? {})) add(name, value);
  if (cookies?.length) all.set('cookie', cookies.join('; '));
  return all;
}

/** What API Gateway has found out about the caller: by an authorizer, IAM, an API key or a certificate. */
export interface Caller {
  authorizer?: Fields;
  authentication?: Fields;
  identity: Fields;
}

export function callerOf({ requestContext = {} }: HttpEvent): Caller | undefined {
  const { authorizer, authentication } = requestContext;
  const { sourceIp: _, userAgent: __, ...rest } = requestContext.identity ?? {};
  const identity = Object.fromEntries(Object.entries(rest).filter(([, value]) => value != null));
  if (!authorizer && !authentication && Object.keys(identity).length === 0) return undefined;
  // It differs for each request.
  const { integrationLatency: ___, ...said } = authorizer ?? {};
  return { authorizer: authorizer ? said : undefined, authentication: authentication ?? undefined, identity };
}

/** For a purge by user. */
export function idOf({ authorizer = {}, identity }: Caller): string {
  const { jwt, claims, lambda, iam } = authorizer as Fields<Fields<Fields>>;
  const sub = (jwt?.claims ?? claims ?? lambda)?.sub;
  const own = lambda?.principalId ?? lambda?.userId ?? lambda?.id;
  return String(sub ?? authorizer.principalId ?? own ?? (iam ?? identity).userArn ?? 'unknown');
}

/** What AWS gives a handler. Anything else was put there by a wrapper. */
const EVENT_FIELDS = [
  ...['version', 'httpMethod', 'path', 'rawPath', 'rawQueryString', 'resource', 'routeKey', 'headers', 'cookies'],
  ...['multiValueHeaders', 'queryStringParameters', 'multiValueQueryStringParameters', 'pathParameters'],
  ...['stageVariables', 'body', 'isBase64Encoded', 'requestContext', 'freshet'],
];
const REQUEST_CONTEXT_FIELDS = [
  ...['accountId', 'apiId', 'authentication', 'authorizer', 'domainName', 'domainPrefix', 'http', 'requestId'],
  ...['routeKey', 'stage', 'time', 'timeEpoch', 'extendedRequestId', 'httpMethod', 'identity', 'path', 'protocol'],
  ...['requestTime', 'requestTimeEpoch', 'resourceId', 'resourcePath', 'deploymentId', 'operationName'],
  'customDomain',
];
const HTTP_FIELDS = ['method', 'path', 'protocol', 'sourceIp', 'userAgent'];
const LAMBDA_CONTEXT_FIELDS = [
  ...['functionName', 'functionVersion', 'invokedFunctionArn', 'memoryLimitInMB', 'awsRequestId', 'logGroupName'],
  ...['logStreamName', 'xRayTraceId', 'getRemainingTimeInMillis', 'callbackWaitsForEmptyEventLoop'],
  ...['done', 'fail', 'succeed'],
];

/** All that wrappers hand to a handler besides the request, by name. `args` are those that follow the event. */
export function additionsTo(event: HttpEvent, args: unknown[]): Map<string, unknown[]> {
  const [context = {}, ...rest] = args;
  const isContext = typeof context === 'object' && context !== null;
  const others = (isContext ? rest : args).filter((arg) => arg !== undefined && !isFromRuntime(arg, event));
  const all = [
    ...propertiesBeyond(event, EVENT_FIELDS),
    ...propertiesBeyond(event.requestContext ?? {}, REQUEST_CONTEXT_FIELDS),
    ...propertiesBeyond(event.requestContext?.http ?? {}, HTTP_FIELDS),
    ...propertiesBeyond(isContext ? context : {}, [...LAMBDA_CONTEXT_FIELDS, ...(event.freshet?.lambdaFields ?? [])]),
    ...others.map((arg) => ['arguments', arg] as const),
  ];
  const additions = new Map<string, unknown[]>();
  for (const [name, value] of all) additions.set(name, [...(additions.get(name) ?? []), value]);
  return additions;
}

/** Lambda's callback, which the gate does not pass on, or Middy's signal of a timeout. */
function isFromRuntime(arg: unknown, event: HttpEvent): boolean {
  if (typeof arg === 'function') return !event.freshet;
  return Object.keys(arg ?? {}).join() === 'signal';
}
