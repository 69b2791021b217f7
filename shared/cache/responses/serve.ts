import type { HeaderMap } from '../../http/headers.ts';
import type { Reply } from '../../http/payload.ts';
import { PROBLEM_TYPE } from '../../http/problem.ts';
import type { Metrics } from '../../log.ts';
import type { Fill } from '../filling/dependencies.ts';
import type { Policy } from '../filling/policy.ts';
import { type Loaded, type Outcome, readThrough } from '../filling/read-through.ts';
import type { BudgetItem } from '../purging/budget.ts';
import type { Subject } from '../purging/subject.ts';
import { currentRequest } from '../request-state.ts';
import type { StoredResponse } from '../storage/entry.ts';
import { isDerived, userTag } from '../tags.ts';
import {
  type Adapter,
  type CacheRequest,
  type Description,
  type Run,
  WHOLE_QUERY,
  WHOLE_REQUEST,
  WHOLE_URL,
} from './adapter.ts';
import { changesNothing, dependsOnNothing, type Report, whyNotByInputs } from './cacheable.ts';
import type { ResponseContext } from './context.ts';
import { announceEarly, edgeTagsOfResponse } from './edge-copy.ts';
import type { Reason } from './explainer.ts';
import { type Fingerprints, fingerprint, type Input, isHarmlessInput, OPAQUE } from './inputs.ts';
import { isInKey, type Key, keyOf, mayBeRead, subjectOf } from './key.ts';
import { reasons } from './reasons.ts';
import type { Route } from './route.ts';

/** A response that may be cached: from an entry, or for one. */
export interface Candidate {
  source: Outcome['source'];
  id: string;
  outcome: Outcome;
  response: StoredResponse;
  report: Report;
  /** Absent for a hit. */
  run?: Run;
  /** Whether its URL has this one entry alone, so that the entry's dates are those of the URL. */
  isDated: boolean;
}

/** The handler's response, and why it may not be cached. */
interface Uncached {
  run: Run;
  source: Outcome['source'];
  reason: Reason;
}

export type Served = (Candidate | Uncached) & { metrics?: Metrics };

export function isCandidate(served: Served): served is Candidate & Served {
  return 'outcome' in served;
}

/** Whether it is a stored response, for which no handler has left anything. */
export function isHit(served: Served): served is Candidate & Served & { source: 'hit' } {
  return isCandidate(served) && served.source === 'hit';
}

/** Ends a fill whose status is not cacheable. `readThrough` treats a `status` of 500 or more as a fault. */
class NotStorable extends Error {
  override name = 'NotStorable';
  readonly run: Run;
  readonly status: number;

  constructor(run: Run) {
    super(`The handler returned ${run.status}`);
    this.run = run;
    this.status = run.status;
  }
}

/**
 * The first half of a cached request: find a stored response that is right for it, or else run the handler. Nothing
 * is stored yet, since middleware may still read the request or mark the response. `storeAndSetHeaders` is the second half.
 */
export async function serve(context: ResponseContext, route: Route, adapter: Adapter): Promise<Served> {
  const { request } = adapter;
  if (request.signedIn && route.scope === 'anonymous') return bypass(adapter, undefined, reasons.signedIn());
  if (route.isPartitioned && !isPartition(request.partition)) return bypass(adapter, undefined, reasons.noPartition());

  const subject = subjectOf(route, request);
  const mayHaveCookie = context.edge.cookies?.length && !request.shown?.names.includes('cookie');
  const cookie = mayHaveCookie ? request.header('cookie') : undefined;
  // A cookie may identify the caller, so the handler gets it and both caches are bypassed.
  if (cookie) return bypass(adapter, { ...subject, headers: { ...subject.headers, cookie } }, reasons.cookie());
  if (route.refusal) return bypass(adapter, subject, route.refusal);
  if (fingerprint(request.user?.details) === OPAQUE && !isHarmlessInput(route, 'variable user')) {
    return bypass(adapter, subject, reasons.opaqueInput('variable user'));
  }
  const description = adapter.describe(subject);
  if (!description.tags) return { ...(await bypass(adapter, subject, reasons.missingTagValue())), source: 'miss' };

  // During the lookup and not after it: any delay after the last stamp check lets a purge overtake the response.
  const flushed = context.counters.flushIfDue();
  const started = performance.now();
  const key = keyOf(context.build, route, request, subject, description);
  const served = await lookUpOrRun(context, { route, adapter, subject, description, key }).finally(flushed);
  if (!isCandidate(served) && served.run.status !== 200) return served;
  const fillTime = served.source === 'hit' ? undefined : performance.now() - started;
  return { ...served, metrics: context.counters.count(route.name, fillTime) };
}

/** Requests whose tenant is missing, or cannot be compared, must not share an entry. */
function isPartition(value: unknown): boolean {
  return value !== undefined && value !== null && value !== '' && fingerprint(value) !== OPAQUE;
}

/** Runs the handler, for a response that will not be cached. */
export async function bypass(adapter: Adapter, subject: Subject | undefined, reason: Reason): Promise<Uncached> {
  const request = currentRequest();
  if (request) request.isUncached = true;
  return { run: await adapter.run(subject), source: 'bypass', reason };
}

interface KeyedRequest {
  route: Route;
  adapter: Adapter;
  subject: Subject;
  description: Description;
  key: Key;
}

async function lookUpOrRun(context: ResponseContext, keyed: KeyedRequest): Promise<Served> {
  const { route, adapter, subject, description, key } = keyed;
  const { tags = [] } = description;
  let run: Run | undefined;
  let announced: number | undefined;

  /** Called on a miss. Meanwhile it announces the response, so that a purge will know that an edge may hold it. */
  async function load(fill: Fill, storeId: string, budget: BudgetItem): Promise<Loaded> {
    const started = context.clock.now();
    const { signedIn, edge } = adapter.request;
    const announcing =
      signedIn || !edge || edge.whyUnsafe
        ? undefined
        : announceEarly(context, route, subject, { id: key.id, storeId, fill, budget });
    const marking = context.writeRouteMarkers(subject);
    run = await adapter.run(subject).finally(async () => {
      [announced] = await Promise.all([announcing?.(), marking?.()]);
    });
    explainHiddenNames(context, route, adapter.request, run);
    const notFound = run.status === 404 && route.policy.notFoundTtl > 0;
    if (run.status !== 200 && !notFound) throw new NotStorable(run);
    route.lastFill = { tags: [...fill.stamps.keys()], milliseconds: context.clock.now() - started };
    return { bytes: run.bytes, notFound };
  }

  let outcome: Outcome;
  try {
    outcome = await readThrough(context, {
      id: key.id,
      subject,
      policy: policyOf(route),
      tags: [...tags, ...ownTagsOf(subject)],
      likelyTags: route.lastFill?.tags.filter(isDerived),
      tagged: tags.length > 0,
      unstored: route.edgeAlone,
      load,
      mayServeStale: ({ response }) => !whyNotByInputs(route, reportOn(keyed, response?.given ?? {})),
    });
  } catch (error) {
    if (error instanceof NotStorable) return { run: error.run, source: 'miss', reason: reasons.status(error.status) };
    throw error;
  }
  if (outcome.source !== 'hit') {
    outcome.entry.announced = announced;
    return fromRun(context, keyed, outcome, run as Run);
  }

  const hit = fromEntry(keyed, outcome);
  // The handler has run and failed, and `staleIfError` gave this old entry.
  if (run) return hit;
  const { used, current } = hit.report;
  // Its handler read something that the key left out, and this request has another value for it.
  const differing = leftOutInputs(key, used).find((input) => current[input] !== used[input]);
  if (differing && key.withAllNames) {
    if (route.isPartitioned && !adapter.request.user) context.explain(route.name, reasons.notShared(differing));
    return lookUpOrRun(context, { ...keyed, key: key.withAllNames() });
  }
  const reason = whyNotByInputs(route, hit.report);
  return reason ? { ...(await bypass(adapter, subject, reason)), source: 'miss' } : hit;
}

function fromEntry(keyed: KeyedRequest, outcome: Outcome): Candidate {
  const response = outcome.entry.response as StoredResponse;
  return { source: 'hit', id: keyed.key.id, outcome, response, report: reportOn(keyed, response.given), isDated: true };
}

function fromRun({ watchesTables }: ResponseContext, keyed: KeyedRequest, outcome: Outcome, run: Run): Candidate {
  const { route, subject, key } = keyed;
  const { entry, source } = outcome;
  const used = { ...run.inputs };
  for (const [name, value] of key.leftOut) {
    if (mayBeRead(name, run.asked)) used[`request ${name}`] = fingerprint(value);
  }
  const routes = [route, ...(run.innerRoutes ?? [])];
  const hasTtl = routes.some((each) => each.hasTtl);
  const response: StoredResponse = {
    status: run.status,
    headers: run.headers,
    base64: run.base64 || undefined,
    given: used,
    variables: run.variables,
    spellings: run.spellings,
    edgeTags: edgeTagsOfResponse(entry.stamps, subject),
    edgeSeconds: run.innerRoutes && Math.min(...routes.map(({ edgeSeconds }) => edgeSeconds)),
    noDependency: (watchesTables && !hasTtl && dependsOnNothing(entry, ownTagsOf(subject))) || undefined,
  };
  const isDated = !key.isSecond && leftOutInputs(key, used).length === 0;
  return { source, id: key.id, outcome, response, report: reportOn(keyed, used), run, isDated };
}

/** The tags that Freshet gives an entry. */
function ownTagsOf({ user }: Subject): string[] {
  return user ? [userTag(user)] : [];
}

function leftOutInputs({ leftOut }: Key, used: Fingerprints): Input[] {
  const isLeftOut = (input: string): boolean =>
    input.startsWith('caller ') || leftOut.has(input.replace(/^request /, ''));
  return (Object.keys(used) as Input[]).filter((input) => /^(?:request|caller) /.test(input) && isLeftOut(input));
}

function reportOn({ adapter, description, key: { leftOut } }: KeyedRequest, used: Fingerprints): Report {
  const current: Fingerprints = {};
  for (const input of [...(Object.keys(used) as Input[]), ...adapter.implicitInputs]) {
    const name = input.replace(/^request /, '');
    current[input] = name !== input && leftOut.has(name) ? fingerprint(leftOut.get(name)) : adapter.fingerprint(input);
  }
  const { names = [], inputs = [] } = adapter.request.shown ?? {};
  const earlierReads = adapter.earlierReads.filter(({ name }) => !names.includes(name));
  const keyed = [...(Object.keys(description.key?.inputs ?? {}) as Input[]), ...inputs];
  return { earlierReads, laterReads: adapter.laterReads(), keyed, used, current };
}

/**
 * Unless the route says how long to wait for another request's fill, that is a second, or longer for a handler that
 * is known to be slow. So a handler that hangs and then fails makes nobody much later than it would without a cache.
 */
function policyOf({ policy, hasLease, lastFill }: Route): Policy {
  if (hasLease) return policy;
  return { ...policy, lease: Math.min(policy.lease, Math.max(1000, 2 * (lastFill?.milliseconds ?? 0))), maxWaits: 1 };
}

/** The stored response that answers a hit, laid over the headers that earlier middleware has set. */
export function replayOf({ outcome, response }: Candidate, requestId = '', earlier: HeaderMap = {}): Reply {
  const { status, base64, spellings } = response;
  const headers = { ...earlier };
  for (const [name, value] of Object.entries(response.headers)) {
    if (value === null) delete headers[name];
    else headers[name] = value;
  }
  let { bytes } = outcome;
  if (status === 404 && headers['content-type'] === PROBLEM_TYPE) {
    // A cached 404 must not show the id of the request that first got it.
    const field = `"request_id":${JSON.stringify(requestId)}`;
    bytes = Buffer.from(bytes.toString().replace(/"request_id":"[^"]*"/, () => field));
  }
  return { status, headers, cookies: [], bytes, base64, spellings };
}

/** `compress()` after `cached()` leaves the work to the edge, and a request with a cookie skips the cache. */
const NOT_MISSED = [WHOLE_REQUEST, WHOLE_URL, 'accept-encoding', 'cookie'];

const REFUSALS = [400, 401, 403, 406];

/** Logs what a handler tried to read and was not shown. The response is still cached, but this is usually a mistake. */
function explainHiddenNames(
  context: ResponseContext,
  route: Route,
  request: CacheRequest,
  { asked, status }: Run,
): void {
  // A validator or a framework takes all the headers, and does not say which it missed.
  if (asked.has(WHOLE_REQUEST) && REFUSALS.includes(status)) context.explain(route.name, reasons.hiddenFromAll(status));
  const given = (): string[] => [...new URLSearchParams(request.search).keys()].map((name) => `?${name}`);
  for (const name of [...asked].flatMap((each) => (each === WHOLE_QUERY ? given() : each))) {
    const isShown = (isInKey(route, name) || request.shown?.names.includes(name)) && name !== 'host';
    if (isShown || NOT_MISSED.includes(name) || changesNothing(route, name)) continue;
    context.explain(route.name, reasons.hidden(name));
  }
}
