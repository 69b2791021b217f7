import assert from 'node:assert/strict';
import type { Layer } from './reader.ts';
import type { Counts } from './world.ts';

const SHOP_WRITES = ['put', 'update', 'move', 'delete', 'batch', 'transaction'];

const SHOP_PAGES = ['item', 'batch', 'partition', 'local index', 'global index', 'scan', 'cached values', 'edge alone'];

const MUST_OCCUR = Object.entries({
  'blog write': [
    ...['create', 'edit', 'retag', 'rename', 'comment', 'delete a comment'],
    ...['publish', 'unpublish', 'delete', 'table edit', 'manual purge'],
  ],
  'shop write, tracked': SHOP_WRITES,
  'shop write, foreign': SHOP_WRITES,
  hits: [
    ...['post', 'comments', 'list', 'terms', 'feed', 'sitemap', 'dashboard', 'list, later page'],
    ...['short copy', 'long copy'],
    ...SHOP_PAGES.flatMap((page) => [`shop ${page}`, `plain ${page}`]),
  ],
  fault: [
    ...['batch delayed', 'batch repeated', 'batch reordered', 'transaction split', 'CloudFront throttled'],
    ...['reader died', 'writer died before its commit', 'writer died after its commit', 'invalidator died'],
    ...['data read slowly', 'stamps read slowly', 'slow middleware', 'slow wrapper', 'response slow to reach the edge'],
    ...['index read while it lags', 'reply lost and write repeated', 'write done but reported as failed'],
    ...['unprocessed batch items', 'transaction conflict'],
    ...['cache table throttled', 'cache table slow', 'cache table hung', 'stamps not replaced'],
  ],
  budget: ['went short', 'came back', "a switch's purge sent again", 'invalidator died in mid-switch'],
  expired: ['products', 'stamp', 'tagged', 'entry'],
  quiet: ['edge objects checked', 'origin entries checked', 'drafts read by everyone'],
}).flatMap(([group, names]) => names.map((name) => `${group}: ${name}`));

/** Of the anonymous reads that were sent to a layer. */
export function shareOfHits(counts: Counts, layer: Layer): number {
  return (counts[`anonymous hits: ${layer}`] ?? 0) / Number(counts[`anonymous reads: ${layer}`]);
}

/** A run without faults, writes or hits would prove nothing. */
export function assertEventful(counts: Counts): void {
  for (const layer of ['origin', 'edge'] as const) {
    const share = shareOfHits(counts, layer);
    assert(share >= 0.1, `The share of hits at the ${layer} is only ${share}`);
  }
  assert(Number(counts.writes) >= Number(counts.operations) / 10, `Only ${counts.writes} operations were writes`);
  const missing = MUST_OCCUR.filter((name) => !counts[name]);
  // A short run misses one of the rarest now and then.
  const mayMiss = Number(counts.operations) < 10_000 ? 3 : 0;
  assert(missing.length <= mayMiss, `These never happened: ${missing.join('; ')}`);
}
