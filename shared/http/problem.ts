import { StoreUnavailable } from '../dynamo/errors.ts';
import type { Log } from '../log.ts';
import { PRIVATE } from './headers.ts';

/** The optional parts of a `Problem`. */
export interface ProblemOptions {
  /** Headers to add to the response. */
  headers?: Record<string, string>;
  /** The request field that is wrong, in a 422. */
  field?: string;
  /** More fields for the response body. */
  members?: Record<string, string>;
}

/** Throw one from any route, and the caller gets an RFC 9457 `application/problem+json` response. */
export class Problem extends Error {
  /** Always `'Problem'`. */
  override name = 'Problem';
  /** The HTTP status. */
  readonly status: number;
  /** A stable name for programs to check, such as `not_found`. The error's `message` is sent as `detail`, for people. */
  readonly code: string;
  /** Headers to add to the response. */
  readonly headers: Record<string, string>;
  /** The request field that is wrong, in a 422. */
  readonly field?: string;
  /** More fields for the response body. */
  readonly members?: Record<string, string>;

  constructor(status: number, code: string, detail: string, { headers = {}, field, members }: ProblemOptions = {}) {
    super(detail);
    this.status = status;
    this.code = code;
    this.headers = headers;
    this.field = field;
    this.members = members;
  }
}

export function invalidField(field: string, reason: string): Problem {
  return new Problem(422, 'invalid_field', `${field} ${reason}`, { field });
}

export function tooManyRequests(detail: string, retryAfterSeconds: number): Problem {
  return new Problem(429, 'rate_limited', `${detail}. Try again in ${retryAfterSeconds} s`, {
    headers: { 'retry-after': String(retryAfterSeconds) },
  });
}

export function toProblem(error: unknown, log: Log): Problem {
  if (error instanceof Problem) return error;
  log.error('request failed', { error });
  if (error instanceof StoreUnavailable) {
    return new Problem(503, 'store_unavailable', 'The database is unavailable or too busy. Try again shortly', {
      headers: { 'retry-after': '1' },
    });
  }
  return new Problem(500, 'internal_error', 'The server failed. Its log has the cause under this request_id');
}

export const PROBLEM_TYPE = 'application/problem+json';

export function problemJson({ status, code, message, field, members }: Problem, requestId?: string): string {
  // From Node 22 on, importing `node:http` as ESM loads the whole fetch client.
  const title = process.getBuiltinModule('node:http').STATUS_CODES[status];
  const standard = { type: 'about:blank', title, status, code, detail: message, field, request_id: requestId };
  return JSON.stringify({ ...members, ...standard });
}

export function problemResponse(problem: Problem, requestId?: string): Response {
  return new Response(problemJson(problem, requestId), {
    status: problem.status,
    headers: { 'content-type': PROBLEM_TYPE, 'cache-control': PRIVATE, ...problem.headers },
  });
}
