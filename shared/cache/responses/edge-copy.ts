import type { Fill } from '../filling/dependencies.ts';
import { staleWindow } from '../filling/policy.ts';
import { type BudgetItem, eraOf } from '../purging/budget.ts';
import { STAMPS_TRUSTED_FOR } from '../purging/edge-purge.ts';
import { purgedSince } from '../purging/rules.ts';
import { edgeTagsOfSubject } from '../purging/selectors.ts';
import { whyShort } from '../purging/short.ts';
import type { Subject } from '../purging/subject.ts';
import type { Entry } from '../storage/entry.ts';
import { type EdgeCopy, writeCopyRows } from '../storage/rows.ts';
import { readState, stampsHold } from '../storage/stamps.ts';
import { edgeTagsOf, reachesEdge } from '../tags.ts';
import type { ResponseContext } from './context.ts';
import type { Reason } from './explainer.ts';
import { reasons } from './reasons.ts';
import type { Route } from './route.ts';

/**
 * CloudFront cannot check stamps, so the invalidator must know of a long copy, and purge after it has arrived. One side
 * writes a row and reads the stamp, and the other writes the stamp and reads the rows, so one sees the other:
 *
 *     response     writes rows .. stamp is A .. leaves within 0.5 s .. reaches the edge within 1 s
 *     invalidator                          stamp := B .. finds the rows .. waits 1.5 s ............ purges
 */

/** Longer than a function runs, so that a row outlives its copy even if a slower fill writes it last. */
const ROW_MARGIN = 60_000;

export function edgeTagsOfResponse(stamps: Entry['stamps'], subject: Subject): string[] {
  return [...edgeTagsOf(stamps.map(([tag]) => tag)), ...edgeTagsOfSubject(subject)];
}

/**
 * Tells the invalidator that an edge may hold a response. Do it before the entry is stored. Gives the function that
 * waits for it, which resolves to the copy's era if it was done.
 */
export function announce(
  context: ResponseContext,
  { policy }: Route,
  id: string,
  entry: Pick<Entry, 'stamps' | 'storeId'>,
  copy: Omit<EdgeCopy, 'until'>,
): () => Promise<number | undefined> {
  // The edge may fetch it for as long as the entry lasts, and while the origin is failing serves it past `edgeTtl`.
  const until = context.clock.now() + policy.ttl + staleWindow(policy) + context.edge.maxSeconds * 1000 + ROW_MARGIN;
  return context.allowance.start(() => writeCopyRows(context, id, entry, { ...copy, until }).then(() => copy.era));
}

/**
 * Announces a response while its handler is still running, which saves a round trip. A needless row can cost a purge, so
 * this happens only if the route's last fill went to CloudFront, and once this fill has as many tags as that one had.
 * Returns the function to call after the handler, which resolves to the era if all of the tags were announced.
 */
export function announceEarly(
  context: ResponseContext,
  route: Route,
  subject: Subject,
  { id, storeId, fill, budget }: { id: string; storeId: string; fill: Fill; budget: BudgetItem },
): () => Promise<number | undefined> {
  const expected = route.lastWentToEdge ? route.lastFill?.tags.filter(reachesEdge).length : undefined;
  const isAsExpected = (): boolean => [...fill.stamps.keys()].filter(reachesEdge).length === expected;
  let announced: (() => Promise<number | undefined>) | undefined;
  fill.onStamps = () => {
    if (announced || !fill.sound || !isAsExpected() || whyShort(context, fill, budget)) return;
    const stamps = [...fill.stamps];
    const copy = { tags: edgeTagsOfResponse(stamps, subject), era: eraOf(budget) };
    announced = announce(context, route, id, { stamps, storeId }, copy);
  };
  fill.onStamps();
  return async () => {
    fill.onStamps = undefined;
    const era = await announced?.();
    return isAsExpected() ? era : undefined;
  };
}

/**
 * Makes sure that a response's stamps, and the era of its rows, held a moment ago. It must be the last thing that a request
 * waits for, so it waits for `storing` too. `checkedAt` is when they were last asked for, if that was after its rows were written.
 */
export async function checkStamps(
  context: ResponseContext,
  { stamps, mark, subject, announced }: Entry,
  checkedAt: number | undefined,
  storing: Promise<unknown>,
): Promise<{ checkedAt?: number; reason?: Reason }> {
  const { allowance, clock } = context;
  const tags = stamps.map(([tag]) => tag);
  let checked = checkedAt;
  // A slow round spends half of the request's allowance, so there are two at most.
  while (checked === undefined || clock.now() - checked > STAMPS_TRUSTED_FOR) {
    checked = clock.now();
    const [state] = await Promise.all([allowance.optional(() => readState(context, tags)), storing]);
    if (!state) return { reason: reasons.tableDown() };
    const isStale = !stampsHold(stamps, state.stamps) || purgedSince(mark, state.rules, subject ? [subject] : []);
    if (isStale || eraOf(state.budget) !== announced) return { reason: reasons.changed() };
  }
  return { checkedAt: checked };
}
