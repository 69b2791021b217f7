import { randomUUID } from 'node:crypto';
import type { APIGatewayProxyEvent, APIGatewayProxyResult } from 'aws-lambda';
import { clientAddress, type HeaderMap, type HttpResponse, splitUrl } from '../http.ts';
import { type Call, pathAt } from './gateway.ts';
import { forwardedHeaders, requestTime } from './payload-2.ts';

/** Payload format 1.0, as a REST API writes and reads it. An HTTP API can use it too. */

const NULL_IDENTITY_FIELDS = [
  ...['accessKey', 'accountId', 'caller', 'cognitoAuthenticationProvider', 'cognitoAuthenticationType'],
  ...['cognitoIdentityId', 'cognitoIdentityPoolId', 'principalOrgId', 'user', 'userArn'],
];
const RESULT_FIELDS = ['statusCode', 'headers', 'multiValueHeaders', 'body', 'isBase64Encoded'];

/** A REST API spells a header as it was sent. An HTTP API gives no `spellings`. */
export function toEvent1(call: Call, isBinary: boolean, spellings: string[] = []): APIGatewayProxyEvent {
  const { request, account, apiId, stage, path, parameters } = call;
  const { method: httpMethod, body } = request;
  const spelt = (name: string): string => spellings.find((each) => each.toLowerCase() === name) ?? name;
  const headers = Object.entries(forwardedHeaders(request)).map(([name, value]) => [spelt(name), value] as const);
  const query = new URLSearchParams(splitUrl(request.url).query);
  const orNull = <Value>(entries: (readonly [string, Value])[]): Record<string, Value> | null =>
    entries.length > 0 ? Object.fromEntries(entries) : null;
  const resource = call.routeKey.split(' ').at(-1) ?? '';
  const isBase64Encoded = body.length > 0 && isBinary;
  const now = new Date();
  const identity = {
    ...Object.fromEntries(NULL_IDENTITY_FIELDS.map((name) => [name, null])),
    sourceIp: clientAddress(request),
    userAgent: request.headers['user-agent'] ?? null,
  };
  const requestContext = {
    accountId: account,
    apiId,
    deploymentId: 'local',
    extendedRequestId: randomUUID(),
    domainName: request.headers.host ?? apiId,
    domainPrefix: apiId,
    httpMethod,
    identity,
    path: pathAt(stage, path),
    protocol: 'HTTP/1.1',
    requestId: randomUUID(),
    requestTime: requestTime(now),
    requestTimeEpoch: now.getTime(),
    resourceId: 'local',
    resourcePath: resource,
    stage: stage.name,
  };
  return {
    resource,
    path,
    httpMethod,
    headers: Object.fromEntries(headers),
    multiValueHeaders: Object.fromEntries(headers.map(([name, value]) => [name, [value]])),
    // Of a name that is repeated, the last value.
    queryStringParameters: orNull([...query]),
    multiValueQueryStringParameters: orNull([...query.keys()].map((name) => [name, query.getAll(name)])),
    pathParameters: orNull(Object.entries(parameters)),
    stageVariables: stage.variables ?? null,
    requestContext: requestContext as unknown as APIGatewayProxyEvent['requestContext'],
    body: body.length > 0 ? body.toString(isBase64Encoded ? 'base64' : 'utf8') : null,
    isBase64Encoded,
  };
}

/** Throws if the result is malformed. Without `decodes`, base64 is sent as the text that it is. */
export function toResponse1(result: unknown, decodes: boolean): HttpResponse {
  const { statusCode, headers: single, multiValueHeaders, body, isBase64Encoded } = result as APIGatewayProxyResult;
  const hasOtherField = Object.keys(result as object).some((name) => !RESULT_FIELDS.includes(name));
  if (hasOtherField || !Number(statusCode) || typeof (body ?? '') !== 'string') {
    throw new Error('Malformed Lambda proxy response');
  }
  const merged = new Map<string, string[]>();
  for (const [name, values] of [...Object.entries(multiValueHeaders ?? {}), ...Object.entries(single ?? {})]) {
    const known = merged.get(name.toLowerCase()) ?? [];
    merged.set(name.toLowerCase(), [
      ...known,
      ...[values]
        .flat()
        .map(String)
        .filter((each) => !known.includes(each)),
    ]);
  }
  const { 'set-cookie': cookies, ...others } = Object.fromEntries(merged);
  const headers: HeaderMap = Object.fromEntries(Object.entries(others).map(([name, all]) => [name, all.join(', ')]));
  return {
    status: Number(statusCode),
    headers: { 'content-type': 'application/json', ...headers },
    cookies,
    body: Buffer.from(body ?? '', isBase64Encoded && decodes ? 'base64' : 'utf8'),
  };
}
