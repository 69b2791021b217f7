import type { HeaderMap, OwnHeaders } from '../../http/headers.ts';
import type { Subject } from '../purging/subject.ts';
import type { Reason } from './explainer.ts';
import type { Fingerprints, Input } from './inputs.ts';
import type { Route } from './route.ts';

/**
 * All that the response cache knows of a framework. An adapter serves one request, and has three jobs: describe the
 * request, run the handler, and report what the handler and the middleware used.
 */
export interface Adapter {
  request: CacheRequest;
  /** Calls the route's `tags` and `key`, on a request that has only what `subject` holds. */
  describe(subject: Subject): Description;
  /** Runs the handler on a request that has only what `subject` holds, or without that on the whole request. */
  run(subject?: Subject): Promise<Run>;
  /** What had been read of the request when `cached()` was reached. */
  earlierReads: Read[];
  /** What has been read of the whole request since then, by anyone. */
  laterReads(): Read[];
  /** The inputs that every handler is given, whether it reads them or not. */
  implicitInputs: Input[];
  /** The fingerprint of an input's current value. */
  fingerprint(input: Input): string;
}

export interface CacheRequest {
  /** From `canonicalPath`. */
  path: string;
  params: Record<string, string>;
  search: string;
  header(name: string): string | undefined;
  /** Only if it came by a behaviour whose cache key Freshet knows. */
  edge?: EdgeKey;
  /** Whether the request identifies its caller. CloudFront then never caches the response. */
  signedIn: boolean;
  /** The caller, on a route with `scope: 'user'`. */
  user?: { id: string; details: unknown };
  /** What the route's `partition` returned. */
  partition?: unknown;
  shown?: Shown;
  /** The caller, if the handler can see the caller although the cache key does not include them. */
  caller?: unknown;
  /** Anything else that the handler is shown, and so belongs in the key. */
  variant?: unknown;
}

/** The query parameters and headers in CloudFront's cache key. */
export interface EdgeKey {
  /** The only query names that reach the function. Without it all do, and all are in the key. */
  query?: string[];
  headers: string[];
  /** Set if the response may depend on more than this key, so that CloudFront must not cache it. */
  whyUnsafe?: Reason;
}

/** What a handler is shown besides its key. See `shownBy`. */
export interface Shown {
  /** As in `Read`. Query names go into the key. */
  names: string[];
  /** The names that `identify` or `partition` read. */
  read: string[];
  /** The shown headers that `identify`'s result does not cover. If the handler reads one, a hit needs the same value. */
  compared: string[];
  inputs: Input[];
}

/**
 * A part of a request that some code asked for. Its name is a header's in lower case, `?name` for a query name, or
 * one of the constants below.
 */
export interface Read {
  name: string;
  /** Whether the request had it. */
  present: boolean;
}

/** All the headers, or a use of the request that could not be followed. */
export const WHOLE_REQUEST = '*';
/** The query, parsed. */
export const WHOLE_QUERY = '?*';
/** The URL as text, of which any part or none may have been used. */
export const WHOLE_URL = '?';
/** A tracked table counts as a part of the request that no key holds. */
export const TABLE_READ = 'dynamodb';

/** What a handler, or a route's `key`, used. */
export interface Usage {
  /** Each as it was when first used. */
  inputs: Fingerprints;
  /** The names that it asked its own request for, as in `Read`. */
  asked: Set<string>;
}

export interface Description {
  /** Undefined if one was built from a value that is missing. */
  tags?: readonly string[];
  key?: Usage & { value: string };
}

/** One run of all that follows `cached()`. */
export interface Run extends Usage {
  status: number;
  headers: OwnHeaders;
  bytes: Buffer;
  base64?: boolean;
  spellings?: string[];
  /** The `Vary` that earlier middleware had set. */
  earlierVary?: string;
  /** Why its body may not be all that was meant: something threw, or it is a stream that could hide that. */
  doubt?: 'threw' | 'stream' | 'unreadable';
  /** The variables that it set, which a hit will not. */
  variables?: string[];
  /** Those of them that earlier middleware has read. It grows until the response is complete. */
  passedBack?: Set<string>;
  /** The routes of any further `cached()` that it passed. */
  innerRoutes?: Route[];
}

/** The response when all middleware has finished. */
export interface FinalResponse {
  status: number;
  headers: HeaderMap;
  /** If middleware has put another body in place of the handler's. Null for none at all. */
  newBody?: Buffer | null;
}
