import type { GenericSchema, ObjectEntries } from 'valibot';
import type { Role } from './common.ts';

// The form of the `*.openapi.ts` files beside the routes. Only the site function imports those.

export type HeaderName =
  | 'ETag'
  | 'Last-Modified'
  | 'Cache-Control'
  | 'Cache-Status'
  | 'X-Cache'
  | 'Location'
  | 'Retry-After'
  | 'WWW-Authenticate';

export type ErrorStatus = 400 | 401 | 403 | 404 | 409 | 412 | 413 | 415 | 422 | 429 | 500 | 503 | 504;

/** A route, as briefly as it can be told. The site adds what follows from its access, body and caching. */
export interface Route<SchemaName extends string = string> {
  id: string;
  summary: string;
  description?: string;
  /**
   * The least role that it needs. `optional`: no token is needed, but one that is sent must be valid.
   * `client`: OAuth client credentials. `any-client`: those, or none for the public client.
   */
  access?: Role | 'optional' | 'client' | 'any-client';
  /** What each `{name}` in the path is. */
  params?: Record<string, string>;
  query?: { entries: ObjectEntries };
  ifMatch?: true;
  /** What each optional header of the request is. */
  requestHeaders?: Record<string, string>;
  json?: SchemaName;
  /** It may be left out. With `lenient`, one that cannot be read counts as none. */
  optionalBody?: true | 'lenient';
  /** An OAuth form. Errors then take the form of RFC 6749. */
  form?: SchemaName;
  /** @default 200 */
  status?: 200 | 201 | 202 | 204;
  /** Describes the successful response. */
  result: string;
  /** A list gives the forms that it can take. */
  returns?: SchemaName | SchemaName[] | GenericSchema;
  /** The media types of a response that is not JSON. */
  text?: string[];
  headers?: HeaderName[];
  /** `route`: in the DynamoDB cache. `file`: fixed until the next deployment. */
  cached?: 'route' | 'file';
  /** Its own errors. Each is added to what any such route can return with that status. */
  errors?: Partial<Record<ErrorStatus, string>>;
}

/** By `METHOD /path`. */
export type Routes<SchemaName extends string = string> = Record<string, Route<SchemaName>>;

/** The routes of one tag. */
export interface Section {
  name: string;
  description: string;
  routes: Routes;
}

/** The same route, taking an `Idempotency-Key`. `waits` if a repeat that comes while it runs gets its response too. */
export function withIdempotencyKey<Name extends string>(route: Route<Name>, { waits = false } = {}): Route<Name> {
  const { requestHeaders, errors = {} } = route;
  const and = (status: ErrorStatus, cause: string): Route['errors'] => ({
    [status]: `${errors[status] ?? ''} ${cause}`.trim(),
  });
  return {
    ...route,
    requestHeaders: {
      ...requestHeaders,
      'Idempotency-Key':
        'A random value. A retry with the same key within a day gets the first response, and changes nothing',
    },
    errors: {
      ...errors,
      ...(!waits && and(409, '`request_in_progress`: the first request with this key is still running.')),
      ...and(422, '`idempotency_key_reused`: the key was used with another body.'),
    },
  };
}
