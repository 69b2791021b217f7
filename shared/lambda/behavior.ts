import type { EdgeKey } from '../cache/responses/adapter.ts';
import type { Reason } from '../cache/responses/explainer.ts';
import { markPrivate } from '../cache/responses/headers.ts';
import { orHarmless } from '../cache/responses/input-reasons.ts';
import { harmlessName, type Input, isHarmlessInput } from '../cache/responses/inputs.ts';
import { INERT_HEADERS, isInKey } from '../cache/responses/key.ts';
import { isHarmless, type Route } from '../cache/responses/route.ts';
import { BEHAVIOR_HEADER, CACHE_TAG_HEADER, type EdgePolicy, edgeKeysOn, ONCE_HEADER } from '../http/edge.ts';
import { type HeaderMap, isOrdinary } from '../http/headers.ts';
import { fromReply, toReply } from './result.ts';

/**
 * A user's own function behind a behaviour of `FreshetCache`. Freshet has not bundled it, so `gate` is not around it
 * to see what its wrappers read and write. These functions do the gate's job from inside `cached()`.
 */

/** The headers and `?names` that the behaviour lists. Undefined if the request came some other way. */
export function listedNames({ proof }: EdgePolicy, headers: Map<string, string>): string[] | undefined {
  const [offered, ...names] = headers.get(BEHAVIOR_HEADER)?.split(' ') ?? [];
  return proof !== undefined && offered === proof ? names : undefined;
}

/**
 * A wrapper may have read any part of the request, so the edge gets a response only if all of it is accounted for.
 * `sent` are the request's headers and `?names`, and `additions` what wrappers have handed to the handler.
 */
export function edgeKeyOf(route: Route, listed: string[], sent: string[], additions: Input[]): EdgeKey {
  const key = { headers: listed.filter((name) => !name.startsWith('?')) };
  if (sent.includes(ONCE_HEADER)) return { ...key, whyUnsafe: UNUSUAL_PATH };
  const isKnown = (name: string): boolean =>
    name.startsWith('?')
      ? listed.includes(name) || (!!route.query && isInKey(route, name))
      : edgeKeysOn(key, name) || isOrdinary(name) || INERT_HEADERS.includes(name) || name === BEHAVIOR_HEADER;
  const unknown = sent.find((name) => !isKnown(name) && !isHarmless(route, name));
  const varied = route.vary.find((name) => !edgeKeysOn(key, name));
  const added = additions.find((input) => !isHarmlessInput(route, input));
  const whyUnsafe = varied ? unkeyedVary(varied) : added ? addition(added) : unknown ? unlisted(unknown) : undefined;
  return { ...key, whyUnsafe };
}

const UNKEYED = { detail: 'unkeyed-read', edgeOnly: true };

const UNUSUAL_PATH: Reason = {
  detail: 'unusual-path',
  edgeOnly: true,
  routine: true,
  cause:
    'CloudFront and API Gateway might read the path as different routes, and the API has a route that needs authorisation',
  remedy: 'Write the path with no "..", "//" or ";", and percent-encode only spaces and characters outside ASCII',
};

function unkeyedVary(name: string): Reason {
  const cause = `The route varies on the header "${name}", which is not in CloudFront's cache key`;
  return { ...UNKEYED, cause, remedy: `Add '${name}' to \`headers\` in addBehavior` };
}

function addition(input: Input): Reason {
  const name = harmlessName(input) ?? input;
  return {
    ...UNKEYED,
    cause: `A wrapper passes the property "${name}" to the handler, and Freshet cannot see what its value depends on`,
    remedy: orHarmless(name),
  };
}

function unlisted(sent: string): Reason {
  const [kind, prop] = sent.startsWith('?') ? ['query parameter', 'query'] : ['header', 'headers'];
  const name = sent.replace(/^\?/, '').slice(0, 100);
  return {
    ...UNKEYED,
    cause: `The request has the ${kind} "${name}", which addBehavior does not list. Freshet cannot tell whether any code outside cached() reads it`,
    remedy: `If the response depends on it, add '${name}' to \`${prop}\` in addBehavior. ${orHarmless(name)}`,
  };
}

/** For a read that `cached()` only passes on, such as a HEAD. CloudFront would store it, and no purge would find it. */
export function markedPrivate(returned: unknown, isPayload2: boolean): unknown {
  const reply = toReply(returned, isPayload2);
  if (!reply) return returned;
  markPrivate(reply.headers);
  return fromReply(reply, isPayload2);
}

/** A wrapper may yet set a cookie. CloudFront would store that with the response, unless told not to. */
export function withoutStoredCookies(headers: HeaderMap): HeaderMap {
  const isOffered = headers[CACHE_TAG_HEADER] !== undefined;
  return isOffered ? { ...headers, 'cache-control': `${headers['cache-control']}, no-cache="Set-Cookie"` } : headers;
}
