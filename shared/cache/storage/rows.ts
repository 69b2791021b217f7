import type { Key } from '../../dynamo/writes.ts';
import { digest } from '../../ids.ts';
import { epochSeconds } from '../../time.ts';
import type { CacheContext } from '../context.ts';
import { isOwnTag, reachesEdge } from '../tags.ts';
import type { Entry } from './entry.ts';
import { tagPartition } from './layout.ts';
import { ALL } from './stamps.ts';

/** A row lists an entry under one of its tags, so that the invalidator can find the entry from the tag. */
export interface Row extends Key {
  /** The entry, where the sort key is not. */
  entry?: string;
  /** The `id` of the head that it was written with. Once that has been replaced, there is no entry to delete. */
  id?: string;
  /** The tag's stamp in that entry. Once that has been replaced, the entry and its copies are stale for good. */
  stamp?: string;
  /** Only if an edge may hold the response. It is the same in all rows of one copy, whatever their tag. */
  copy?: string;
  /** The budget's era in which that copy was given out. Version 0.2.0 wrote none. */
  era?: number;
  expires_at: number;
}

/** A response that an edge may hold, with these tags, from this era until this time. */
export interface EdgeCopy {
  tags: string[];
  era: number;
  until: number;
}

const LAST_ERA = 999_999_999;

/** For an entry that no edge has. They let the invalidator delete it. */
export function writeEntryRows({ table }: CacheContext, id: string, entry: Entry): Promise<void> {
  const row = { sk: id, id: entry.storeId, expires_at: epochSeconds(entry.usableUntil) + 1 };
  const listed = entry.stamps.filter(([tag]) => tag !== ALL && !isOwnTag(tag));
  return table.putMany<Row>(listed.map(([tag, stamp]) => ({ ...row, pk: tagPartition(tag), stamp })));
}

/** For a response that an edge may hold. They let the invalidator delete its entry, and tell it what to purge. */
export function writeCopyRows(
  { table }: CacheContext,
  id: string,
  { stamps, storeId }: Pick<Entry, 'stamps' | 'storeId'>,
  { tags, era, until }: EdgeCopy,
): Promise<void> {
  const copy = digest(JSON.stringify([id, tags]));
  const row = { entry: id, id: storeId, copy, era, expires_at: epochSeconds(until) };
  const listed = stamps.filter(([tag]) => reachesEdge(tag));
  // The stamp is in the key, so deleting a stale copy's row cannot take a fresh one's. These sort after the `copy#`
  // of 0.2.0 and before the rows of entries, the latest era first.
  const sk = (stamp: string): string => `copy~${LAST_ERA - era}#${digest(copy + stamp)}`;
  return table.putMany<Row>(listed.map(([tag, stamp]) => ({ ...row, pk: tagPartition(tag), sk: sk(stamp), stamp })));
}
