import { NO_EDGE } from '../../http/edge.ts';
import { type HeaderMap, ownSeconds } from '../../http/headers.ts';
import type { Reply } from '../../http/payload.ts';
import { notModified } from '../../http/validators.ts';
import { digest } from '../../ids.ts';
import { jitter, staleWindow } from '../filling/policy.ts';
import { eraOf } from '../purging/budget.ts';
import { STAMPS_TRUSTED_FOR } from '../purging/edge-purge.ts';
import { changesOften, SHORT_SECONDS, whyShort } from '../purging/short.ts';
import { currentRequest } from '../request-state.ts';
import { stampsHold } from '../storage/stamps.ts';
import type { Adapter, FinalResponse } from './adapter.ts';
import { needsFreshetsEtag, whyNotAtEdge, whyNotCached } from './cacheable.ts';
import type { ResponseContext } from './context.ts';
import { announce, checkStamps } from './edge-copy.ts';
import type { Reason } from './explainer.ts';
import { addVary, cacheStatus, lastModified, markPrivate, setLifetimes, versionOf } from './headers.ts';
import { NO_DEPENDENCY_SECONDS, reasons } from './reasons.ts';
import type { Route } from './route.ts';
import { type Candidate, isCandidate, type Served } from './serve.ts';

export interface FinalHeaders {
  /** All of the response's headers. */
  headers: HeaderMap;
  /** Whether it is to be sent as a 304, with no body. */
  notModified: boolean;
  /** For a wrapper that runs after this: marks the response private if the wrapper has made it unsafe for CloudFront. */
  review(headers: HeaderMap): void;
}

/** The response of a handler that takes this many milliseconds is always worth storing, and waiting for. */
const SLOW = 100;

interface Verdict {
  /** How long CloudFront may cache it. With 0 only browsers may, and if undefined nobody may. */
  edgeSeconds?: number;
  /** The edge's copy is to expire, and will not be purged. */
  isShort?: boolean;
  /** For a long copy, when its stamps were last asked for. */
  checkedAt?: number;
  /** Why a cache that the route is meant for does not store it. */
  reason?: Reason;
}

/** The second half of a cached request, once all middleware has finished. It stores only what is safe to cache. */
export async function storeAndSetHeaders(
  context: ResponseContext,
  route: Route,
  adapter: Adapter,
  served: Served,
  final: FinalResponse,
): Promise<FinalHeaders> {
  const candidate = isCandidate(served) ? served : undefined;
  const { source } = served;
  const verdict: Verdict = isCandidate(served) ? await storeAndOffer(context, route, adapter, served, final) : served;
  const { edgeSeconds, isShort = false, checkedAt = 0 } = verdict;
  if (source !== 'hit' && !adapter.request.signedIn) route.lastWentToEdge = !!edgeSeconds;
  if (isShort) context.counters.countShort(route.name);

  function explain(headers: HeaderMap, reason: Reason | undefined): void {
    if (reason) context.explain(route.name, reason);
    headers['cache-status'] = cacheStatus(source, reason);
  }
  const headers = { ...final.headers };
  if (candidate && edgeSeconds !== undefined)
    setLifetimes(context, route, headers, { edgeSeconds, isShort }, candidate.response);
  else markPrivate(headers);
  explain(headers, verdict.reason);
  if (final.status === 200 || final.status === 304) addVary(headers, route.vary);

  const needsBody =
    !!edgeSeconds && !!candidate && !!headers.etag && needsFreshetsEtag(candidate.outcome.entry, isShort);
  const modified = addValidators(headers, served, final, isShort);
  const etag = final.status === 200 && !needsBody && headers.etag;
  const isNotModified = !!etag && notModified(adapter.request.header, etag, modified);
  if (isNotModified) for (const name of ['content-type', 'content-length', 'content-encoding']) delete headers[name];
  return {
    headers,
    notModified: isNotModified,
    review(sent) {
      if (!candidate || !edgeSeconds) return;
      const isLate = !isShort && context.clock.now() - checkedAt > STAMPS_TRUSTED_FOR;
      const response = { status: final.status, headers: sent };
      const reason = whyNotForEdge(route, adapter, candidate, response, isShort) ?? (isLate && reasons.slowWrapper());
      if (!reason) return;
      markPrivate(sent);
      explain(sent, reason);
    },
  };
}

/** `storeAndSetHeaders`, for an adapter whose response is plain data. Gives that response as it is to be sent. */
export async function storeAndBuildReply(
  context: ResponseContext,
  route: Route,
  adapter: Adapter,
  served: Served,
  reply: Reply,
): Promise<Reply & Pick<FinalHeaders, 'review'>> {
  const marked = reply.cookies.length > 0 ? { ...reply.headers, 'set-cookie': '' } : reply.headers;
  const { headers, notModified, review } = await storeAndSetHeaders(context, route, adapter, served, {
    ...reply,
    headers: marked,
  });
  if (reply.cookies.length > 0) delete headers['set-cookie'];
  const sent = { ...reply, headers, review };
  return notModified ? { ...sent, status: 304, bytes: Buffer.alloc(0), base64: false } : sent;
}

/** Stores a new entry if it may be used again, and says whether the edge may have the response too. */
async function storeAndOffer(
  context: ResponseContext,
  route: Route,
  adapter: Adapter,
  candidate: Candidate,
  final: FinalResponse,
): Promise<Verdict> {
  const { id, outcome, response } = candidate;
  const { entry, source } = outcome;
  const refusal = whyNotCached(route, candidate, final, context.clock.now());
  if (refusal) {
    await outcome.discard();
    return { reason: source === 'hit' ? { ...refusal, edgeOnly: true } : refusal };
  }
  if (outcome.ownWrite) return { reason: reasons.ownWrite() };
  if (!outcome.sound) {
    // This stores nothing, and leaves the next request to try.
    await outcome.save();
    return { reason: currentRequest()?.usesTable === false ? reasons.tableDown() : reasons.changed() };
  }
  if (source !== 'hit') completeEntry(route, candidate, final, context.clock.now());

  const note = response.noDependency ? reasons.noDependency() : undefined;
  const isShared = !adapter.request.signedIn && !route.isPartitioned && response.status === 200;
  const short = isShared ? whyShort(context, entry, outcome.budget) : undefined;
  const whyUnsafe = isShared ? whyNotForEdge(route, adapter, candidate, final, !!short) : undefined;
  const edgeSeconds = adapter.request.edge ? secondsAtEdge(context, route, candidate, final) : 0;
  if (!isShared || whyUnsafe || edgeSeconds === 0) {
    await saveIfWorthIt(context, route, candidate, false);
    if (whyUnsafe) return { reason: edgeSeconds > 0 ? whyUnsafe : note };
    return { edgeSeconds: isShared ? 0 : undefined, reason: note };
  }

  if (short) {
    await saveIfWorthIt(context, route, candidate, true);
    return { edgeSeconds: Math.min(edgeSeconds, SHORT_SECONDS), isShort: true, reason: reasons.short(short) };
  }

  // A purge finds a long copy by the rows that `announce` writes, one for each tag. A hit lacks them if a request with
  // a token filled it, or one that CloudFront could not cache, or if the era has changed since.
  const era = eraOf(outcome.budget);
  const hadRows = entry.announced === era;
  if (!hadRows) entry.announced = await announce(context, route, id, entry, { tags: response.edgeTags, era })();
  const storing = save(candidate);
  const check = entry.announced
    ? await checkStamps(context, entry, hadRows ? outcome.checkedAt : undefined, storing)
    : { reason: reasons.tableDown() };
  await storing;
  return check.reason ? check : { ...check, edgeSeconds, reason: note };
}

async function save({ outcome, response }: Candidate): Promise<void> {
  // The fill that did get stored may have the same date.
  if (!(await outcome.save())) response.modified = undefined;
}

/**
 * A store costs as much as several lookups, which is wasted on what will change before it is read again. A short
 * copy shields the handler from a crowd. Without one, a second request for the same version has it stored.
 */
async function saveIfWorthIt(
  context: ResponseContext,
  { lastFill }: Route,
  candidate: Candidate,
  isShort: boolean,
): Promise<void> {
  const { id, source, outcome, response } = candidate;
  const isSlow = (lastFill?.milliseconds ?? 0) >= SLOW;
  if (source === 'hit' || isSlow || !changesOften(context, outcome.entry)) return save(candidate);
  const last = context.memory.get(id)?.entry;
  const hasChanged = !!last && !stampsHold(last.stamps, new Map(outcome.entry.stamps));
  if (!isShort && !hasChanged) return save(candidate);
  response.modified = undefined;
  await outcome.skip();
}

function whyNotForEdge(
  route: Route,
  { request: { edge = NO_EDGE }, earlierReads, laterReads }: Adapter,
  { outcome: { entry }, response: { edgeTags } }: Candidate,
  final: FinalResponse,
  isShort: boolean,
): Reason | undefined {
  return whyNotAtEdge(route, edge, { reads: [...earlierReads, ...laterReads()], entry, edgeTags, isShort }, final);
}

/** Never longer than the response says itself. */
function secondsAtEdge(
  { clock, random }: ResponseContext,
  route: Route,
  { outcome, response }: Candidate,
  { headers }: FinalResponse,
): number {
  const now = clock.now();
  const most = response.edgeSeconds ?? route.edgeSeconds;
  const followsOrigin = route.edgeFollowsOrigin || response.noDependency;
  const left = followsOrigin ? Math.max(0, Math.ceil((outcome.entry.freshUntil - now) / 1000)) : most;
  return Math.min(jitter(most, random), left, ownSeconds(headers, now) ?? left);
}

/** Gives a new entry what only the finished response can tell. */
function completeEntry(
  { policy }: Route,
  { outcome, response, isDated }: Candidate,
  final: FinalResponse,
  now: number,
): void {
  const { entry, previous } = outcome;
  const seconds = Math.min(
    ownSeconds(final.headers, now) ?? Infinity,
    response.noDependency ? NO_DEPENDENCY_SECONDS : Infinity,
  );
  entry.freshUntil = Math.min(entry.freshUntil, entry.storedAt + seconds * 1000);
  entry.usableUntil = Math.min(entry.usableUntil, entry.freshUntil + staleWindow(policy));
  entry.response = response;
  if (response.status === 200 && isDated) response.modified = lastModified(entry, previous, now);
  entry.dated = response.modified ?? previous?.dated;
}

/** Adds `Last-Modified` and `ETag`, unless the app has. Gives the former, in epoch seconds. */
function addValidators(
  headers: HeaderMap,
  served: Served,
  { status, newBody }: FinalResponse,
  isShort: boolean,
): number | undefined {
  const stored = isCandidate(served) ? served.response : undefined;
  const modified = newBody === undefined && !headers['last-modified'] ? stored?.modified : undefined;
  if (modified !== undefined) headers['last-modified'] = new Date(modified * 1000).toUTCString();
  if (status !== 200 || headers.etag || newBody === null) return modified;
  const ownDigest = (): string => (isCandidate(served) ? served.outcome.entry.digest : digest(served.run.bytes));
  const own = isCandidate(served) ? served.response.headers : served.run.headers;
  const version = versionOf(newBody ? digest(newBody) : ownDigest(), own, stored?.edgeTags);
  // A 304 must not renew a long copy as a short one: CloudFront is not documented to take the new lifetime from it.
  headers.etag = `"${version}${isShort ? '-short' : ''}"`;
  return modified;
}
