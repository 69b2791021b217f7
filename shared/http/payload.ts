import type { APIGatewayProxyStructuredResultV2 } from 'aws-lambda';

/** What API Gateway does on either side of a function, in payload format 2.0. */

export type Result = APIGatewayProxyStructuredResultV2;

export function queryParameters(rawQueryString: string): Record<string, string> | undefined {
  if (!rawQueryString) return undefined;
  const search = new URLSearchParams(rawQueryString);
  return Object.fromEntries([...search.keys()].map((name) => [name, search.getAll(name).join(',')]));
}

/** Anything without a status is the body of a 200. Header names are made lower case, and all cookies go in `cookies`. */
export function toResult(returned: unknown): Result & { headers: Record<string, string>; cookies: string[] } {
  if ((returned as Result | null | undefined)?.statusCode === undefined) {
    const body = typeof returned === 'string' ? returned : JSON.stringify(returned ?? null);
    return { statusCode: 200, headers: { 'content-type': 'application/json' }, cookies: [], body };
  }
  const result = returned as Result;
  const headers: Record<string, string> = {};
  const cookies = [...(result.cookies ?? [])];
  for (const [name, value] of Object.entries(result.headers ?? {})) {
    if (value == null) continue;
    const lower = name.toLowerCase();
    if (lower === 'set-cookie') cookies.push(...[value].flat().map(String));
    else headers[lower] = String(value);
  }
  return { ...result, headers, cookies: [...new Set(cookies)] };
}

/** Of a cookie as it is sent, or as it is set. */
export function cookieName(cookie: string): string {
  return cookie.split('=', 1)[0]?.trim() ?? '';
}
