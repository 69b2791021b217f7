import pMap from 'p-map';
import { type Entry, entryOf, type Head } from '../../shared/cache/storage/entry.ts';
import { bodyKey, headKey, tagPartition } from '../../shared/cache/storage/layout.ts';
import type { Row } from '../../shared/cache/storage/rows.ts';
import { readStampItems, type StampItem, type Store, stampOf } from '../../shared/cache/storage/stamps.ts';
import { reachesEdge } from '../../shared/cache/tags.ts';
import { succeeded } from '../../shared/dynamo/errors.ts';
import { epochSeconds } from '../../shared/time.ts';

/** New stamps make entries unusable, so deleting more is not worth a delay. The rest go with a later change, or by TTL. */
const MAX_ROWS_PER_TAG = 500;
const MAX_ROWS = 10_000;
const CALLS_AT_ONCE = 32;

/** A long copy that an edge may hold. */
export type Copy = Pick<Row, 'era' | 'stamp'> & { id: string };

/** A changed tag that reaches the edge. */
export interface ChangedTag {
  tag: string;
  item?: StampItem;
  /** Whether it was busy before this change. */
  isBusy: boolean;
  /** Those that are stale. */
  copies: Copy[];
}

/** What was made under stamps that have since been replaced. */
interface Stale {
  rows: Row[];
  changed: ChangedTag[];
}

/**
 * Call it after the stamps were replaced: a response whose row comes later finds that out by its own check. A
 * stamp never returns, so a row whose stamp is gone can be deleted while other shards and fills are at work.
 */
export async function findStale({ table, clock }: Store, tags: Iterable<string>): Promise<Stale> {
  const list = async (tag: string): Promise<{ tag: string; rows: Row[] }> => ({
    tag,
    rows: await table.list<Row>({ pk: tagPartition(tag) }, MAX_ROWS_PER_TAG),
  });
  const listings = await pMap(new Set(tags), list, { concurrency: CALLS_AT_ONCE });
  const listed = listings.filter(({ tag, rows }) => rows.length > 0 || reachesEdge(tag));
  const items = await readStampItems(
    table,
    listed.map(({ tag }) => tag),
  );
  const now = clock.now();
  const found = listed.map(({ tag, rows }) => {
    const item = items.get(tag);
    const stale = rows.filter(({ stamp }) => stamp !== stampOf(tag, item, now));
    const copies = stale.flatMap(({ copy, era, stamp, expires_at }): Copy[] =>
      copy && expires_at >= epochSeconds(now) ? [{ id: copy, era, stamp }] : [],
    );
    // The rows of copies sort first, the latest era first. So there may be more only if they fill the page.
    const last = rows[MAX_ROWS_PER_TAG - 1];
    if (last?.copy) copies.push({ id: `more of ${tag}`, era: last.era });
    return { tag, item, isBusy: (item?.busy_until ?? 0) > now, stale, copies };
  });
  return {
    rows: found.flatMap(({ stale }) => stale).slice(0, MAX_ROWS),
    changed: found.filter(({ tag }) => reachesEdge(tag)),
  };
}

/** The tags whose purge removes all the copies. One that has two of them, such as a derived and a hand-written one, is paid for once. */
export function cover(changed: ChangedTag[]): string[] {
  const covered = new Set<string>();
  const tags: string[] = [];
  for (const { tag, copies } of changed.toSorted((a, b) => b.copies.length - a.copies.length)) {
    if (copies.every(({ id }) => covered.has(id))) continue;
    tags.push(tag);
    for (const { id } of copies) covered.add(id);
  }
  return tags;
}

/** Deletes what the rows were written for, and nothing that has been stored since. Resolves to the number of entries. */
export async function deleteEntries({ table, clock }: Store, rows: Row[]): Promise<number> {
  const entryIdsByStoreId = new Map(rows.map((row) => [row.id, row.entry ?? row.sk]));
  const stores = [...entryIdsByStoreId];
  const heads = await table.getMany<(Head | undefined)[]>(stores.map(([, id]) => headKey(id)));
  const found = stores.flatMap(([storeId, id], index) => {
    const entry = entryOf(heads[index]);
    return entry && entry.storeId === storeId ? { id, ...entry } : [];
  });
  // The next version's `Last-Modified` must be a later one, and the head is the only record of the last.
  const latestDate = Math.max(0, ...found.map(({ dated = 0 }) => dated));
  const wait = (latestDate + 1) * 1000 - clock.now();
  if (wait > 0) await clock.sleep(wait);

  async function remove({ id, storeId, separate, digest }: Entry & { id: string }): Promise<boolean> {
    const same = { condition: '#id = :storeId', values: { storeId } };
    if (separate) await succeeded(table.delete(bodyKey(id, digest), same));
    return succeeded(table.delete(headKey(id), same));
  }
  return (await pMap(found, remove, { concurrency: CALLS_AT_ONCE })).filter(Boolean).length;
}
