import pMap from 'p-map';
import { isInFamily } from '../../shared/cache/purging/budget.ts';
import { QUIET_TIME } from '../../shared/cache/purging/short.ts';
import { stampKey } from '../../shared/cache/storage/layout.ts';
import { type Store, WRITES_AT_ONCE, writtenAt } from '../../shared/cache/storage/stamps.ts';
import type { Family } from '../../shared/cache/tags.ts';
import { succeeded } from '../../shared/dynamo/errors.ts';
import { PRESENT } from '../../shared/dynamo/expressions.ts';
import type { ChangedTag } from './stale.ts';

const MINUTE = 60_000;

/**
 * A tag is busy from when its long copies are purged until it has gone unchanged for a while, and its responses get
 * short copies meanwhile. In a `short` family any change counts as purged. `since` is when the batch's first was made.
 * Resolves to the tags that are busy.
 */
export async function markBusy(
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
