import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { PurgeResult, StatsReport } from '../../../../../shared/api/cache-reports.ts';
import { get, post } from '../api.ts';
import { plural } from '../format.ts';
import type { Message } from '../ui/action.tsx';
import { usePolling } from '../ui/hooks.ts';
import { useLoaded } from '../ui/loading.tsx';
import { Lookup } from './lookup.tsx';
import type { LastPurge } from './page-state.ts';
import { Purge } from './purge.tsx';
import { Stats } from './stats.tsx';

/** Far longer than a purge takes to leave for CloudFront. */
const PATIENCE_MS = 30_000;

const readStats = (hours: string): Promise<StatsReport> => get(`/admin/cache/stats?hours=${hours}`);
const readBilled = async (): Promise<number> => (await readStats('1')).cloudfront.billed_items;

/** After a purge on either form, the look-up and the figures follow it. */
export function CacheScreen(): VNode {
  const [hours, setHours] = useState('24');
  const stats = useLoaded(hours, async () => ({ hours: Number(hours), report: await readStats(hours) }));
  const [last, setLast] = useState<LastPurge & { billedBefore: number }>();
  // From before the first try, as that may have been billed although its reply was lost.
  const billed = useRef<number>(undefined);

  async function purge(selector: { url?: string }): Promise<Message> {
    billed.current ??= await readBilled();
    const billedBefore = billed.current;
    const { edge_items, unmatched } = await post<PurgeResult>('/admin/cache/purge', selector);
    billed.current = undefined;
    if (unmatched) return { text: `Nothing matched, and nothing is billed. ${unmatched}.`, tone: 'warn' };
    setLast({ url: selector.url, at: performance.now(), isPending: edge_items > 0, billedBefore });
    const edge = edge_items > 0 ? ` Requested ${plural(edge_items, 'CloudFront invalidation')}.` : '';
    return { text: `Purged any matches from the DynamoDB cache.${edge}`, tone: 'plain' };
  }

  // An invalidation is counted once CloudFront has taken it.
  usePolling(last?.isPending && 1000, async () => {
    if (!last || (performance.now() - last.at < PATIENCE_MS && (await readBilled()) <= last.billedBefore)) return;
    setLast((latest) => (latest === last ? { ...last, isPending: false } : latest));
    stats.reload();
  });

  return (
    <>
      <Lookup purge={purge} last={last} budget={stats.value?.report.purge_budget} />
      <Stats loaded={stats} hours={hours} setHours={setHours} />
      <Purge purge={purge} />
    </>
  );
}
