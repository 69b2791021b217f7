import { edgeKeysOn } from '../../http/edge.ts';
import type { OwnHeaders } from '../../http/headers.ts';
import { forbidsSharing, type HeaderMap, members, ownSeconds, PRIVATE } from '../../http/headers.ts';
import { PROBLEM_TYPE } from '../../http/problem.ts';
import type { Outcome } from '../filling/read-through.ts';
import { type Entry, MAX_TAG_BYTES, tagBytes } from '../storage/entry.ts';
import { ALL } from '../storage/stamps.ts';
import { isDerived, MAX_EDGE_TAGS } from '../tags.ts';
import type { EdgeKey, FinalResponse, Read, Run } from './adapter.ts';
import type { Reason } from './explainer.ts';
import { type Fingerprints, type Input, isHarmlessInput, OPAQUE } from './inputs.ts';
import { INERT_HEADERS, isInKey } from './key.ts';
import { reasons } from './reasons.ts';
import { isHarmless, type Route } from './route.ts';

/** May it be cached? These pure functions judge a response, in the order of the tables in docs/reference/cache-status.md. */

/** What a handler and the middleware around it used. For a hit, `used` is the entry's and the rest is this request's. */
export interface Report {
  /** Reads of the whole request before `cached()`. */
  earlierReads: Read[];
  /** Reads of the whole request from then until the handler had finished. */
  laterReads: Read[];
  /** What the route's `key` or `partition` used, which is therefore in the key. */
  keyed: Input[];
  /** What the handler used. */
  used: Fingerprints;
  /** Those same inputs as they are now, and the adapter's `implicitInputs`. */
  current: Fingerprints;
}

/** Why neither cache may store a response. A hit has no `run`. */
export function whyNotCached(
  route: Route,
  { report, run, outcome }: { report: Report; run?: Run; outcome: Outcome },
  response: FinalResponse,
  now: number,
): Reason | undefined {
  return (
    whyNotByHeaders(response, now) ??
    whyNotByData(outcome) ??
    (run && whyNotByRun(route, run)) ??
    whyNotByInputs(route, report)
  );
}

/** What the response says about itself, whoever set it. */
function whyNotByHeaders({ status, headers }: FinalResponse, now: number): Reason | undefined {
  if (headers['set-cookie'] !== undefined) return reasons.setCookie();
  if (members(headers.vary).includes('*')) return reasons.vary('*');
  const control = headers['cache-control'];
  // Every problem has this header, to keep it out of CloudFront. `notFoundTtl` applies only to the DynamoDB cache.
  if (status === 404 && control === PRIVATE && headers['content-type'] === PROBLEM_TYPE) return undefined;
  return forbidsSharing(control) || ownSeconds(headers, now) === 0 ? reasons.cacheControl() : undefined;
}

/** Why a response or a value may not be cached, given the tables that it read and wrote. */
export function whyNotByData({ source, entry, failedRead, written, unwatched }: Outcome): Reason | undefined {
  if (failedRead !== undefined) return reasons.failedRead(failedRead);
  if (written) return reasons.written(written);
  if (unwatched) return reasons.unwatched(unwatched);
  return source !== 'hit' && tagBytes(entry) > MAX_TAG_BYTES ? reasons.tagsTooLarge(tagBytes(entry)) : undefined;
}

function whyNotByRun(route: Route, run: Run): Reason | undefined {
  if (run.doubt === 'threw' && run.status === 200) return reasons.threw();
  if (run.doubt === 'stream') return reasons.stream();
  if (run.doubt === 'unreadable') return reasons.unreadable();
  if (hasNonce(run.headers) || run.inputs['variable secureHeadersNonce']) return reasons.nonce();

  const allowed = [...members(run.earlierVary), ...route.vary, 'accept-encoding', 'authorization', 'cookie'];
  const unkeyed = members(run.headers.vary).find((name) => !allowed.includes(name));
  if (unkeyed) return reasons.vary(unkeyed);
  return whyNotByPassedBack(route, run.passedBack);
}

/** `names` are the variables of the handler's that earlier middleware has read. */
export function whyNotByPassedBack({ harmless }: Route, names: Iterable<string> = []): Reason | undefined {
  const name = [...names].find((each) => !harmless.includes(each.toLowerCase()));
  return name === undefined ? undefined : reasons.passedBack(name);
}

/**
 * Whether a handler that used these inputs would answer every request with this key as it answers this one.
 * It is asked of the request that fills an entry, and again of each that would be served from it.
 */
export function whyNotByInputs(route: Route, report: Report): Reason | undefined {
  const { earlierReads, laterReads, keyed, used, current } = report;
  const inputs = (Object.keys(current) as Input[]).filter((input) => !isHarmlessInput(route, input));
  const opaque = inputs.find((input) => current[input] === OPAQUE || used[input] === OPAQUE);
  if (opaque) return opaque === 'credentials' ? reasons.credentials() : reasons.opaqueInput(opaque);

  const isOutside = ({ name }: Read): boolean => !isInKey(route, name) && !changesNothing(route, name);
  // Nothing shows where the result of such a read went.
  const late = laterReads.find(isOutside);
  if (late) return reasons.lateRead(late.name);

  // All requests without the header or parameter are alike, so only a request that has it can get another response.
  const outside = earlierReads.find((read) => read.present && isOutside(read));
  for (const input of inputs) {
    // Also one that is not set: middleware that was not awaited may yet set it.
    const mayBeMadeFromIt = /^(?:variable|property|valid|renderer)/.test(input) && !keyed.includes(input);
    if (outside && mayBeMadeFromIt) return reasons.unkeyedInput(outside.name, input);
    if (current[input] !== used[input]) return reasons.changingInput(input);
  }
  return undefined;
}

/** CloudFront serves a hit without running any middleware, so its cache key must include everything that any code read. */
export function whyNotAtEdge(
  route: Route,
  edge: EdgeKey,
  { reads, entry, edgeTags, isShort }: { reads: Read[]; entry: Entry; edgeTags: string[]; isShort: boolean },
  { status, headers }: FinalResponse,
): Reason | undefined {
  if (status !== 200 && status !== 304) return reasons.status(status);
  if (edge.whyUnsafe) return edge.whyUnsafe;
  // A read reaches the app with only the query names that the edge keys on.
  const names = [...reads.map(({ name }) => name).filter((name) => name[0] !== '?'), ...members(headers.vary)];
  const unkeyed = names.find((name) => !edgeKeysOn(edge, name) && !changesNothing(route, name));
  if (unkeyed) return reasons.unkeyedRead(unkeyed);
  if (hasNonce(headers)) return { ...reasons.nonce(), edgeOnly: true };
  if (edgeTags.length > MAX_EDGE_TAGS) return reasons.tooManyTags(edgeTags.length);
  if (entry.provisional && !isShort) return reasons.indexLag();
  return status === 304 && needsFreshetsEtag(entry, isShort) ? reasons.ownValidator() : undefined;
}

/**
 * An edge that is told 304 may keep its copy's old tags and lifetime. Freshet's ETag changes with those, and one of the
 * app's does not.
 */
export function needsFreshetsEtag({ stamps }: Entry, isShort: boolean): boolean {
  return isShort || stamps.some(([tag]) => isDerived(tag));
}

/** Whether no change to any data could reach an entry. `ownTags` are those that Freshet gave it. */
export function dependsOnNothing({ stamps }: Entry, ownTags: readonly string[]): boolean {
  return stamps.every(([tag]) => tag === ALL || ownTags.includes(tag));
}

export function changesNothing(route: Route, name: string): boolean {
  return INERT_HEADERS.includes(name) || isHarmless(route, name);
}

function hasNonce(headers: HeaderMap | OwnHeaders): boolean {
  return `${headers['content-security-policy']} ${headers['content-security-policy-report-only']}`.includes("'nonce-");
}
