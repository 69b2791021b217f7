import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2, Context } from 'aws-lambda';
import { MAX_REQUEST_BYTES } from '../api/common.ts';
import { type GateOptions, gate, unwatchedHeaders } from '../http/gate.ts';
import type { HeaderMap } from '../http/headers.ts';
import { canonicalPath } from '../http/path.ts';
import { encodeBody, type Reply, withinLimit } from '../http/payload.ts';
import { Problem, problemResponse, toProblem } from '../http/problem.ts';
import type { App, Invocation } from './app.ts';

/** A Lambda handler for API Gateway's payload format 2.0. */
export type HttpHandler = (
  event: APIGatewayProxyEventV2,
  context?: Context,
) => Promise<APIGatewayProxyStructuredResultV2>;

/** Serves an app to API Gateway's payload 2.0, to requests from CloudFront only. */
export function createHandler(app: App, options: GateOptions): HttpHandler {
  const { url, log } = options;
  return gate(async (event, lambdaContext) => {
    const started = performance.now();
    const { requestContext } = event;
    const { requestId, http } = requestContext;
    const { freshet } = event;
    const { reads: wrapperReads, lambdaFields } = freshet ?? {};
    const invocation: Invocation = { requestId, event, requestContext, lambdaContext, wrapperReads, lambdaFields };
    log.requestId = requestId;
    let result: APIGatewayProxyStructuredResultV2;
    try {
      let response = await app.fetch(toRequest(event, url), invocation);
      if (invocation.runsAgain) response = await app.fetch(toRequest(event, url), invocation);
      result = toResult(invocation.reply ?? (await toReply(response)), requestId);
    } catch (error) {
      result = toResult(await toReply(problemResponse(toProblem(error, log), requestId)), requestId);
    }
    if (freshet) freshet.review = invocation.review;
    const { statusCode: status = 0 } = result;
    const fields = { method: http.method, path: event.rawPath.slice(0, 300), status };
    const metrics = status >= 500 ? { ...invocation.metrics, ServerErrors: 1 } : invocation.metrics;
    log.info('request', { ...fields, ms: Math.round(performance.now() - started) }, metrics);
    return result;
  }, options);
}

function toRequest(event: APIGatewayProxyEventV2, url: string): Request {
  const { method } = event.requestContext.http;
  const path = canonicalPath(event.rawPath);
  if (!path) throw new Problem(400, 'invalid_path', 'The path must not contain //, dot segments or an encoded slash');
  const hasBody = event.body && method !== 'GET' && method !== 'HEAD';
  const body = hasBody ? Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8') : undefined;
  if (body && body.length > MAX_REQUEST_BYTES) {
    throw new Problem(413, 'request_too_large', `The request body is ${body.length} bytes; the limit is 2 MiB`);
  }
  const query = event.rawQueryString ? `?${event.rawQueryString.replaceAll('#', '%23')}` : '';
  try {
    // Always the public URL, so that no response and no cache key can depend on the host that was asked.
    const request = new Request(`${url}${path}${query}`, method === 'GET' ? undefined : { method, body });
    const { headers } = request;
    if (event.cookies) headers.append('cookie', toLatin1(event.cookies.join('; ')));
    const given = unwatchedHeaders(event.headers);
    for (const name of Object.keys(given)) headers.append(name, toLatin1(given[name] ?? ''));
    return request;
  } catch {
    throw new Problem(400, 'invalid_request', 'The method or one of the headers is not valid HTTP');
  }
}

/** `Headers` takes bytes, one to a character, and throws on anything wider. */
function toLatin1(value: string): string {
  return /[\u0100-\uffff]/.test(value) ? Buffer.from(value).toString('latin1') : value;
}

async function toReply(response: Response): Promise<Reply> {
  const headers: HeaderMap = {};
  const cookies: string[] = [];
  for (const [name, value] of response.headers) {
    if (name === 'set-cookie') cookies.push(value);
    else headers[name] = value;
  }
  return { status: response.status, headers, cookies, bytes: Buffer.from(await response.arrayBuffer()) };
}

function toResult({ status, headers, cookies, bytes }: Reply, requestId: string): APIGatewayProxyStructuredResultV2 {
  return withinLimit({
    statusCode: status,
    headers: { 'x-request-id': requestId, ...headers },
    cookies,
    ...encodeBody(bytes),
  });
}
