import { CACHE_TAG_HEADER } from '../../http/edge.ts';
import type { OwnHeaders } from '../../http/headers.ts';
import {
  asPrivate,
  directiveSeconds,
  forbidsSharing,
  type HeaderMap,
  members,
  NEVER_STALE,
  PRIVATE,
} from '../../http/headers.ts';
import { digest } from '../../ids.ts';
import { epochSeconds } from '../../time.ts';
import type { CacheContext } from '../context.ts';
import type { Outcome } from '../filling/read-through.ts';
import type { Entry, StoredResponse } from '../storage/entry.ts';
import type { Reason } from './explainer.ts';
import type { Route } from './route.ts';

const CACHE_STATUS = { hit: 'freshet; hit', miss: 'freshet; fwd=miss', bypass: 'freshet; fwd=bypass' };

/** How far ahead of the clock a date may run. A response that changes faster goes without one. */
const MAX_LEAD_SECONDS = 3;

export function cacheStatus(source: Outcome['source'], reason?: Reason): string {
  return reason ? `${CACHE_STATUS[source]}; detail=${reason.detail}` : CACHE_STATUS[source];
}

export function addVary(headers: HeaderMap, names: string[]): void {
  const listed = members(headers.vary);
  const missing = listed.includes('*') ? [] : names.filter((name) => !listed.includes(name));
  if (missing.length > 0) headers.vary = [headers.vary ?? [], missing].flat().join(', ');
}

/** Keeps a response out of CloudFront, and out of browsers too unless it has rules of its own for them. */
export function markPrivate(headers: HeaderMap): void {
  const own = headers['cache-control'];
  headers['cache-control'] = asPrivate(forbidsSharing(own) ? own : PRIVATE);
  delete headers[CACHE_TAG_HEADER];
}

/** Tells CloudFront and browsers how long they may cache a response. */
export function setLifetimes(
  { clock }: CacheContext,
  route: Route,
  headers: HeaderMap,
  { edgeSeconds, isShort }: { edgeSeconds: number; isShort: boolean },
  { edgeTags }: StoredResponse,
): void {
  const own = headers['cache-control'];
  const browserSeconds = route.browserSeconds ?? directiveSeconds(own, 'max-age') ?? 0;
  const others = members(own).filter((directive) => !/^(?:public$|max-age=|s-maxage=)/.test(directive));
  // Nothing purges a short copy, so once it has expired it must never be served again.
  const rest = isShort ? [...others.filter((directive) => !directive.startsWith('stale-')), NEVER_STALE] : others;
  const control = [`public, max-age=${browserSeconds}, s-maxage=${edgeSeconds}`, ...rest].join(', ');
  // With `s-maxage=0` CloudFront would still hold a copy that nothing purges, and replay it when the origin fails.
  headers['cache-control'] = edgeSeconds > 0 ? control : asPrivate(control);
  if (edgeSeconds > 0) headers[CACHE_TAG_HEADER] = edgeTags.join(',');
  if (browserSeconds === 0) return;
  headers.expires = new Date(clock.now() + browserSeconds * 1000).toUTCString();
  // A browser's copy of the anonymous response must not answer the same URL with a token.
  addVary(headers, ['authorization']);
}

/**
 * The `ETag`, less its quotes. It changes with the body, any header of the handler's, and the edge's tags, since
 * CloudFront may keep the old ones after a 304. For plain JSON with no tags it is the body's digest, as `etagOf` gives.
 */
export function versionOf(bodyDigest: string, headers: OwnHeaders, edgeTags: string[] = []): string {
  const others = Object.entries(headers).filter((header) => header.join() !== 'content-type,application/json');
  const parts = [...others.sort(), ...edgeTags];
  return parts.length > 0 ? digest(JSON.stringify([bodyDigest, parts])) : bodyDigest;
}

/**
 * The `Last-Modified` of a response, in epoch seconds. CloudFront and browsers compare these dates themselves, so
 * two versions made in one second must not share one: each gets a later date than the entry that it replaces.
 * The invalidator deletes no entry before its date has passed.
 */
export function lastModified(entry: Entry, previous: Entry | undefined, now: number): number | undefined {
  const version = ({ digest, response }: Entry): string =>
    versionOf(digest, response?.headers ?? {}, response?.edgeTags);
  const kept = previous?.response?.modified;
  if (kept !== undefined && previous && version(previous) === version(entry)) return kept;
  const modified = Math.max(epochSeconds(now), (previous?.dated ?? 0) + 1);
  return modified <= epochSeconds(now) + MAX_LEAD_SECONDS ? modified : undefined;
}
