import { type CloudFrontClient, CreateInvalidationCommand } from '@aws-sdk/client-cloudfront';
import type { DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda';
import pMap from 'p-map';
import { tolerate } from '../../shared/cache/context.ts';
import { isInFamily, type ShortFamily } from '../../shared/cache/purging/budget.ts';
import { PURGE_PAUSE } from '../../shared/cache/purging/edge-purge.ts';
import { QUIET_TIME } from '../../shared/cache/purging/short.ts';
import { countPurges } from '../../shared/cache/reports/stats.ts';
import { stampKey } from '../../shared/cache/storage/layout.ts';
import { replaceStamps, type Store, WRITES_AT_ONCE, writtenAt } from '../../shared/cache/storage/stamps.ts';
import { EVERYTHING, edgeItems, type Family, familyOf } from '../../shared/cache/tags.ts';
import { succeeded } from '../../shared/dynamo/errors.ts';
import { PRESENT } from '../../shared/dynamo/expressions.ts';
import { waitOutHotItems } from '../../shared/dynamo/hot-items.ts';
import type { Table } from '../../shared/dynamo/table.ts';
import { randomId } from '../../shared/ids.ts';
import type { Clock } from '../../shared/time.ts';
import { type Changes, readChanges } from './changes.ts';
import { notePurged, planPurges } from './spending.ts';
import { type ChangedTag, deleteEntries, findStale } from './stale.ts';
import { derivedTags, type WatchedTables } from './watched.ts';

export interface InvalidatorOptions extends WatchedTables {
  cache: Table;
  cloudFront: CloudFrontClient;
  /** Absent for a `FreshetCache` with no distribution. */
  distributionId?: string;
  /** The item to send in place of `/*`, on a distribution that also serves other things. */
  everything?: string;
  /** The stack's `cache.purgeBudget`. */
  purgeBudget?: number;
  clock: Clock;
}

/** For the log. */
interface Done {
  tags: number;
  entries?: number;
  items: string[];
  skipped: number;
  /** Of the budget. */
  left?: number;
  /** What gets short copies, by the reason. The dashboard lists these. */
  over_budget?: string;
  keeps_changing?: string;
}

const WENT_SHORT =
  'changes have used their share of the purge budget, so their pages get 5-second copies at CloudFront';

/** Lambda gives a batch at most 10,000 attempts. This pause makes them outlast the edge's lifetime. */
function retryPause(waitedMilliseconds: number): number {
  return Math.min(10_000, waitedMilliseconds / 10);
}

/** Turns a batch of changes into new stamps, deleted cache items and one CloudFront invalidation. */
export async function invalidate(
  { Records }: DynamoDBStreamEvent,
  options: InvalidatorOptions,
): Promise<DynamoDBBatchResponse> {
  const { clock, log } = options;
  const changes = readChanges(Records, options.watched);
  if (!options.distributionId) changes.edgeItems.clear();
  const { malformed } = changes;
  const since = oldestWrite(Records);
  const age = (): number => Math.max(0, Math.round(clock.now() - since));
  if (malformed.length > 0) {
    const fields = { sequence_numbers: malformed.slice(0, 20) };
    log.error('stream records could not be read in full', fields, { MalformedRecords: malformed.length });
  }
  try {
    for (const tag of await derivedTags(Records, options)) changes.originTags.add(tag);
    if (changes.originTags.size + changes.edgeTags.size + changes.edgeItems.size > 0) {
      const { left, ...done } = await purge(changes, since, options);
      const budget = left === undefined ? {} : { PurgeBudgetLeft: Math.floor(left) };
      const metrics = { BilledItems: done.items.length, PurgeLag: age(), ...budget };
      log.info('purged', { records: Records.length, ...done }, metrics);
    }
    return { batchItemFailures: [] };
  } catch (error) {
    log.error('a purge failed and will be retried', { error }, { PurgeFailures: 1 });
    await clock.sleep(retryPause(age()));
    // The batch was purged as one, so all of it must come again: Lambda resumes from the record named.
    const first = Records.find((record) => record?.dynamodb?.SequenceNumber)?.dynamodb?.SequenceNumber;
    return { batchItemFailures: [{ itemIdentifier: first ?? '' }] };
  }
}

async function purge(
  { originTags, edgeTags, edgeItems: asked }: Changes,
  since: number,
  options: InvalidatorOptions,
): Promise<Done> {
  const { cache: table, purgeBudget, clock } = options;
  const store = { table, clock, purgeBudget };
  // The DynamoDB cache first, or CloudFront could refill from what is about to be deleted.
  const replaced = await replaceStamps(store, originTags);
  const { rows, changed } = await findStale(store, [...replaced, ...edgeTags]);
  const { tags, short, left } = await planPurges(store, changed);
  const switching = short.filter((family) => !family.short.purged);
  const items = edgeItems(tags, asked);

  // From here on only CloudFront may fail the batch, since a retry would pay for the purge again.
  const marking = purgeBudget === Infinity ? undefined : tolerate(options, markBusy(store, changed, short, since));
  const deleting = tolerate(options, deleteEntries(store, rows));
  await purgeEdge(switching, items, options).finally(() => Promise.all([marking, deleting]));
  const billed = [...items];
  for (const family of switching) {
    if (!(await tolerate(options, notePurged(store, family.short.reference)))) continue;
    options.log.warn(WENT_SHORT, { family: family.name, see: 'docs/caching/busy-data.md' });
    billed.push(family.item);
  }
  const skipped = Math.max(0, edgeItems([...originTags, ...edgeTags], asked).length - billed.length);
  if (billed.length + skipped > 0) await tolerate(options, countPurges(table, billed.length, skipped, clock.now()));
  // Only now, or a retry would find nothing at the edge.
  await tolerate(options, table.deleteMany(rows));
  const busy = ((await marking) ?? []).flatMap((tag) => familyOf(tag) ?? []);
  const why = { over_budget: namesOf(short), keeps_changing: namesOf(busy) };
  return { tags: replaced.length, entries: await deleting, items: billed, skipped, left, ...why };
}

function namesOf(families: Family[]): string | undefined {
  return [...new Set(families.map(({ name }) => name))].sort().slice(0, 12).join(', ') || undefined;
}

/**
 * A family's switch is marked in the budget first. Its purge then waits for the functions that have not seen the mark,
 * and for their responses:
 *
 *     function     reads the budget .. uses it for 1 s .. a long copy leaves within 0.5 s .. arrives within 1 s
 *     invalidator         marks .. waits 1 s ........... waits 1.5 s ..................................... purges
 */
async function purgeEdge(switching: ShortFamily[], items: string[], options: InvalidatorOptions): Promise<void> {
  const { cloudFront, distributionId: DistributionId, everything = EVERYTHING, clock } = options;
  if (!DistributionId) return;
  async function send(CallerReference: string, wanted: string[]): Promise<void> {
    const Items = wanted.map((item) => (item === EVERYTHING ? everything : item));
    const InvalidationBatch = { CallerReference, Paths: { Quantity: Items.length, Items } };
    await cloudFront.send(new CreateInvalidationCommand({ DistributionId, InvalidationBatch }));
  }
  if (switching.length > 0) await waitOutHotItems(clock);
  if (switching.length + items.length > 0) await clock.sleep(PURGE_PAUSE);
  for (const { short, item } of switching) await send(short.reference, [item]);
  // A reference that CloudFront has seen purges nothing, so a redelivered batch must not reuse one.
  if (items.length > 0) await send(randomId(), items);
}

/** When the oldest record was written, to the second. `Infinity` if no record says. */
function oldestWrite(records: DynamoDBRecord[]): number {
  const seconds = records.map((record) => record?.dynamodb?.ApproximateCreationDateTime).find(Number.isFinite);
  return seconds === undefined ? Infinity : seconds * 1000;
}

const MINUTE = 60_000;

/**
 * A tag is busy from when its long copies are purged until it has gone unchanged for a while, and its responses get
 * short copies meanwhile. In a `short` family any change counts as purged. `since` is when the batch's first was made.
 * Resolves to the tags that are busy.
 */
async function markBusy(
  { table, clock }: Store,
  changed: ChangedTag[],
  short: Family[],
  since: number,
): Promise<string[]> {
  const quietAt = clock.now() + QUIET_TIME;
  const isPurged = (each: ChangedTag): boolean =>
    each.copies.length > 0 ? !isJustCreated(each, since) : short.some((family) => isInFamily(each.tag, family));
  const busy = changed.filter((each) => each.isBusy || isPurged(each));
  const due = busy.filter(({ item }) => (item?.busy_until ?? 0) < quietAt);
  // With a minute to spare, so that a counter costs one such write a minute.
  const mark = { update: 'SET #busy_until = :until', condition: PRESENT, values: { until: quietAt + MINUTE } };
  await pMap(due, ({ tag }) => succeeded(table.update(stampKey(tag), mark)), { concurrency: WRITES_AT_ONCE });
  return busy.map(({ tag }) => tag);
}

/** A new page is often read before its creation has come through the stream. That purge is no sign of more changes. */
function isJustCreated({ item, copies }: ChangedTag, since: number): boolean {
  return (item?.writes ?? 0) <= 2 && copies.every(({ stamp = '' }) => writtenAt(stamp) >= since);
}
